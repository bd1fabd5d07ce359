/* supinf prove */
#include "commands.h"
#include "session.h"

ExitCode run_prove(const Arguments *arguments, const supinf_network *network) {
    Session session;
    session_open(&session, arguments, network);
    const supinf_proof *proof;
    supinf_error error;
    const supinf_status status = supinf_prove(session.state, &proof, &error);
    session_quiet(&session);
    const bool valid = proof && proof->verdict == SUPINF_VALID;
    if (proof) {
        Buffer text = {0};
        session.writer->proof(&text, &session.layout, proof);
        output_write(&session.output, &text);
        buffer_free(&text);
    }
    const ExitCode code = session_close(&session, status, &error);
    return code == EXIT_DONE && !valid ? EXIT_INCONSISTENT : code;
}
