#include "survey.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "csv_cell.h"

/* In the order of the ranking. */
typedef enum { FAULTY, INCONSISTENT, UNBOUNDED, UNDEFINED, FINITE } Standing;

/* Its widths, its spots and its text follow, padded to a whole number of doubles. The text is the
 * group's usual row; or with --worst, any fault. */
typedef struct {
    size_t size, group, width_count, spot_count, text_length;
    Standing standing;
    double key; /* the width that ranks it */
    double confidence;
    char status[16], ending[16];
} Record;

static const double *widths_in(const Record *record) {
    return (const double *)(record + 1);
}

static const Spot *spots_in(const Record *record) {
    return (const Spot *)(widths_in(record) + record->width_count);
}

static supinf_text text_in(const Record *record) {
    return (supinf_text){(const char *)(spots_in(record) + record->spot_count),
                         record->text_length};
}

/* Widths have different units, so a model's position ranks it, if it has one. */
static void rank_record(Record *record) {
    for (size_t i = 0; i < record->width_count; i++) {
        const double width = widths_in(record)[i];
        const Standing own = isinf(width) ? UNBOUNDED : isnan(width) ? UNDEFINED : FINITE;
        if (own < record->standing) record->standing = own;
        if (!record->spot_count) record->key = fmax(width, record->key);
    }
    for (size_t i = 0; i < record->spot_count; i++)
        record->key = fmax(spots_in(record)[i].width, record->key);
}

void put_record(Buffer *buffer, const Layout *layout, const Result *result) {
    const Survey *survey = layout->survey;
    const Arguments *arguments = survey->first->arguments;
    Record record = {.group = result->group,
                     .standing = result->fault        ? FAULTY
                                 : has_bounds(result) ? FINITE
                                                      : INCONSISTENT,
                     .confidence = result->fault ? 1 : confidence_in(layout)};
    snprintf(record.status, sizeof record.status, "%s", status_name(result));
    if (ending_name(result) && has_bounds(result))
        snprintf(record.ending, sizeof record.ending, "%s", ending_name(result));
    Buffer own = {0};
    put_bytes(&own, (const char *)&record, sizeof record);
    if (has_bounds(result)) {
        put_widths(&own, layout->network, result->box.bounds);
        record.width_count = (own.length - sizeof record) / sizeof(double);
        const Positions positions = find_positions(layout->network, arguments->position);
        for (; record.spot_count < positions.count; record.spot_count++) {
            const Spot spot = spot_of(&positions, result->box.bounds, record.spot_count);
            put_bytes(&own, (const char *)&spot, sizeof spot);
        }
    }
    const size_t start = own.length;
    if (!arguments->worst)
        survey->first->writer->row(&own, layout, result);
    else if (result->fault)
        put_legible(&own, result->fault, strlen(result->fault));
    record.text_length = own.length - start;
    while (own.length % sizeof(double)) put_bytes(&own, "", 1);
    record.size = own.length;
    memcpy(own.bytes, &record, sizeof record);
    rank_record((Record *)own.bytes);
    put_bytes(buffer, own.bytes, own.length);
    buffer_free(&own);
}

/* PLY has no text, so a vertex can have its group's id only if that is a plain number. */
static bool id_as_number(const char *id, uint32_t *number) {
    const size_t digits = strspn(id, "0123456789");
    const unsigned long long value = strtoull(id, NULL, 10);
    *number = (uint32_t)value;
    return digits && !id[digits] && (digits == 1 || *id != '0') && value <= UINT32_MAX;
}

static void add_to_cloud(Survey *survey, const Record *record) {
    Cloud *cloud = &survey->cloud;
    cloud->faulty += record->standing == FAULTY;
    cloud->inconsistent += record->standing == INCONSISTENT;
    cloud->undefined += record->standing > INCONSISTENT && !record->spot_count;
    cloud->confidence = fmin(record->confidence, cloud->confidence);
    uint32_t id;
    if (!id_as_number(supinf_group_name(survey->groups, record->group), &id))
        cloud->tag_name = NULL;
    for (size_t i = 0; i < record->spot_count; i++) cloud_add(cloud, spots_in(record)[i], id);
}

static int take_records(void *context, const Buffer *records) {
    Survey *survey = context;
    Buffer rows = {0};
    for (size_t at = 0; at < records->length; survey->arrived++) {
        const Record *record = (const Record *)&records->bytes[at];
        if (survey->has_cloud) add_to_cloud(survey, record);
        if (survey->first->arguments->worst)
            put_bytes(&survey->kept, (const char *)record, record->size);
        else
            put_text(&rows, text_in(record));
        at += record->size;
    }
    output_write(survey->output, &rows);
    buffer_free(&rows);
    return survey->output->failure;
}

void survey_open(Survey *survey, const Session *first, const supinf_groups *groups,
                 Output *output) {
    *survey = (Survey){{.take = take_records, .context = survey}, output, first, .groups = groups};
    const supinf_network *network = first->layout.network;
    survey->width_count = put_width_names(&survey->width_names, network);
    require_positions(network, first->arguments->position, false);
    survey->has_cloud = first->arguments->ply && !ranks_is_helper();
    if (survey->has_cloud) survey->cloud = cloud_open(first->arguments, network);
    survey->cloud.tag_name = "id";
}

bool survey_fits(const Survey *survey, const supinf_network *network) {
    Buffer names = {0};
    put_width_names(&names, network);
    const bool fits =
        names.length == survey->width_names.length &&
        (!names.length || !memcmp(names.bytes, survey->width_names.bytes, names.length));
    buffer_free(&names);
    return fits;
}

static int compare_records(const void *a, const void *b) {
    const Record *first = *(const Record *const *)a, *second = *(const Record *const *)b;
    if (first->standing != second->standing) return first->standing < second->standing ? -1 : 1;
    if (first->key != second->key) return first->key > second->key ? -1 : 1;
    return (first->group > second->group) - (first->group < second->group);
}

static RankedGroup ranked(const Survey *survey, const Record *record) {
    const char *label = supinf_group_label(survey->groups, record->group);
    return (RankedGroup){text_of(supinf_group_name(survey->groups, record->group)),
                         without_apostrophe(text_of(label ? label : "")),
                         text_in(record),
                         record->status,
                         record->ending,
                         record->confidence,
                         record->standing > INCONSISTENT ? widths_in(record) : NULL};
}

static void write_ranking(Survey *survey) {
    const Record **records = allocate(survey->arrived, sizeof(const Record *));
    for (size_t i = 0, at = 0; i < survey->arrived; at += records[i++]->size)
        records[i] = (const Record *)&survey->kept.bytes[at];
    qsort(records, survey->arrived, sizeof(const Record *), compare_records);
    RankedGroup *groups = allocate(survey->arrived, sizeof *groups);
    for (size_t i = 0; i < survey->arrived; i++) groups[i] = ranked(survey, records[i]);
    supinf_text *names = allocate(survey->width_count, sizeof *names);
    for (size_t i = 0, at = 0; i < survey->width_count; at += names[i++].length + 1)
        names[i] = text_of(&survey->width_names.bytes[at]);
    const Session *first = survey->first;
    Buffer text = {0};
    first->writer->ranking(
        &text, &(Ranking){text_of(first->arguments->by), names, survey->width_count, groups,
                          survey->arrived, .has_labels = supinf_group_label(survey->groups, 0),
                          .has_endings = first->arguments->level == SUPINF_SEARCH,
                          .has_confidence = first->layout.confidence.level > 0});
    output_write(survey->output, &text);
    buffer_free(&text);
    free(names);
    free(groups);
    free(records);
}

void survey_close(Survey *survey, supinf_status ending) {
    if (survey->first->arguments->worst) write_ranking(survey);
    survey->cloud.missing = supinf_group_count(survey->groups) - survey->arrived;
    if (survey->has_cloud)
        cloud_close(&survey->cloud, survey->output->failure ? SUPINF_BAD_INPUT : ending);
    buffer_free(&survey->kept);
    buffer_free(&survey->width_names);
}
