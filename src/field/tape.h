/* A list of nodes laid out for batches: each instruction is one loop over the points. */
#pragma once

#include "base/isa.h"
#include "field/expr.h"
#include "field/field.h"

#define SFS_TAPE_SCRATCH 8192 /* doubles for all the registers */

typedef struct sfs_place {
    enum {
        SFS_UNIFORM, /* the value of a node that does not vary */
        SFS_CALLERS, /* one of the caller's arrays */
        SFS_REGISTER,
    } kind;
    unsigned index;
} sfs_place;

/* SFS_OP_CONSTANT copies a. */
typedef struct sfs_instruction {
    sfs_op op;
    int gate;    /* -1 unless it is a kink */
    bool paired; /* a sine, with the cosine going to `second` */
    sfs_place out, second, a, b, c;
} sfs_instruction;

typedef struct sfs_tape {
    SFS_ARRAY(sfs_instruction) instructions;
    size_t chunk; /* points that the registers hold; a multiple of 8 */
} sfs_tape;

/* Output i goes to the caller's array 2 + i. free(instructions.items) releases the tape. */
bool sfs_tape_record(sfs_tape *tape, const sfs_node *nodes, size_t node_count,
                     const sfs_term *outputs, size_t output_count, sfs_error *err);

typedef struct sfs_tape_data {
    double *const *arrays;  /* x, y and the outputs, with room up to a multiple of 8 */
    const double *uniform;  /* by node */
    const uint64_t *branch; /* by point, a bit for each gate; NULL takes each point's own */
    size_t count;
} sfs_tape_data;

typedef struct sfs_tape_kernel {
    void (*play)(const sfs_tape *tape, const sfs_tape_data *data);
} sfs_tape_kernel;

SFS_DECLARE_KERNEL(const sfs_tape_kernel, sfs_tape_player);
