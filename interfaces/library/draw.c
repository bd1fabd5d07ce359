/* A network as a drawing. The passes leave no record of the source, so the model is read again. */
#include "compiler/draw/dot.h"
#include "interfaces/library/handles.h"

typedef struct {
    const supinf_network *network;
    DotWriter out;
    Failure failure;
    Model model;
} Drawing;

static void draw_network(void *context) {
    Drawing *drawing = context;
    const supinf_network *network = drawing->network;
    Model *model = &drawing->model;
    model_init(model, &drawing->failure);
    draw_graph_start(&drawing->out);
    if (network->recipe.lower.unfused) {
        draw_scheduled_nodes(&drawing->out, &model->arena, &network->network);
    } else {
        model->is_drawn = true;
        read_model(model, network->recipe.source, &network->recipe.read);
        draw_terms(&drawing->out, model, &network->network);
    }
    draw_graph_end(&drawing->out);
}

supinf_status supinf_network_dot(const supinf_network *network, supinf_writer *write,
                                 void *context) {
    if (!network || !write) return SUPINF_BAD_ARGUMENT;
    Drawing drawing = {network, .out = {write, context, float_mode_enter()}};
    const supinf_status status = attempt(&drawing.failure, draw_network, &drawing, NULL);
    float_mode_leave(drawing.out.callers_mode);
    model_free(&drawing.model);
    return status;
}
