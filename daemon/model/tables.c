#include "model/tables.h"

#include <stdlib.h>

#include "proto/support/alloc.h"

model_tables *tables_create(const char *name)
{
    model_tables *tables = rs_alloc(1, sizeof *tables);
    tables->name = arena_strdup(&tables->memory, name);
    return tables;
}

int tables_add_parameter(model_tables *tables, const table_parameter *parameter)
{
    int index = TABLES_PUSH(tables, parameters, *parameter);
    names_set(&tables->parameter_names, rs_text_of(parameter->source.name), index, &tables->memory);
    return index;
}

int tables_add_particle(model_tables *tables, const table_particle *particle, const char *antiname)
{
    int index = TABLES_PUSH(tables, particles, *particle);
    bool self_conjugate = strcmp(particle->fixed.name, antiname) == 0;
    tables->particles.items[index].fixed.anti = self_conjugate ? index : index + 1;
    if (self_conjugate)
        return index;
    table_particle anti = *particle;
    anti.fixed.name = antiname;
    anti.fixed.anti = index;
    anti.fixed.pdg = -anti.fixed.pdg;
    anti.fixed.charge = 0 - anti.fixed.charge;
    if (anti.fixed.colour != 1 && anti.fixed.colour != 8)
        anti.fixed.colour = -anti.fixed.colour;
    TABLES_PUSH(tables, particles, anti);
    return index;
}

int tables_find_parameter(const model_tables *tables, const char *name)
{
    return names_find(&tables->parameter_names, rs_text_of(name));
}

int tables_find_parameter_loosely(const model_tables *tables, const char *name)
{
    int found = tables_find_parameter(tables, name);
    if (found >= 0)
        return found;
    return NAMES_MATCH(name, tables->parameters.items, tables->parameters.count, source.name);
}

int formula_blame(const formula *source, rs_error *err)
{
    return rs_fail_at(err, "%s:%d: cannot evaluate %.80s", source->file, source->line,
                      source->name);
}

size_t model_tables_bytes(const model_tables *tables)
{
    return sizeof *tables + tables->memory.bytes;
}

void model_tables_free(model_tables *tables)
{
    if (!tables)
        return;
    arena_free(&tables->memory);
    free(tables);
}

void model_tables_origin(const model_tables *tables, rs_buffer *out)
{
    rs_buffer_puts(out, tables->is_builtin ? "built into Respin" : "UFO files with the digest ");
    for (size_t i = 0; !tables->is_builtin && i < 8; i++)
        rs_buffer_printf(out, "%02x", tables->key.bytes[i]);
}
