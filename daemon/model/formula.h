/* Formulae as trees whose names are resolved, and their values. */
#ifndef MODEL_FORMULA_H
#define MODEL_FORMULA_H

#include "model/functions.h"
#include "model/tables.h"

/* `is_tensor`, unless NULL, tells which calls are tensors; their arguments are left as written. */
int formula_compile(syntax_node **out, const model_tables *tables, const formula *source,
                    bool (*is_tensor)(rs_text name), arena *memory, rs_error *err);

/* Compiles the function library. A function that fails is refused only where it is called. */
void formula_compile_functions(model_tables *tables);

typedef struct {
    const model_tables *tables;
    const double complex *parameters, *arguments;
} formula_scope;

/* Of a tree without tensors; has_value() tells whether it has one. */
double complex formula_value(const syntax_node *tree, const formula_scope *scope);

#endif
