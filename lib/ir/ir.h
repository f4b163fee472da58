/* The structured IR: scalar SSA values, flat buffers, and regions nested in counted loops and branches.
 *
 * A function is never edited. Each transformation builds a new one through build.h, which folds, shares and hoists as
 * it goes. Pure nodes cannot fault, and every index is in range, because its range says so or a guard has checked it.
 */
#ifndef HUNCH_IR_IR_H
#define HUNCH_IR_IR_H

#include "lang/tree.h"
#include "passes/options.h"

typedef enum { KIND_NONE, KIND_BOOL, KIND_INT, KIND_REAL } Kind;

typedef enum {
  IR_CONSTANT,
  /* pure, on ints or reals */
  IR_ADD,
  IR_SUBTRACT,
  IR_MULTIPLY,
  IR_NEGATE,
  IR_EQUAL,
  IR_LESS,
  IR_LESS_EQUAL,
  IR_SELECT,
  /* pure, on bools */
  IR_NOT,
  IR_RARELY, /* its operand, which is seldom true */
  IR_AND,
  IR_OR,
  /* pure, on ints */
  IR_QUOTIENT, /* floors; anything where the divisor is 0 */
  IR_REMAINDER,
  IR_MIN,
  IR_MAX,
  IR_TO_REAL,
  IR_NOISE, /* as OP_NOISE */
  /* pure, on reals */
  IR_TO_INT, /* saturates */
  IR_DIVIDE,
  IR_FMA,
  IR_ABS,
  IR_TIMES_SIGN, /* its first operand, negated where the second has its sign bit set. It has no derivative */
  IR_SQRT,
  IR_FLOOR,
  IR_BY_PRECISION, /* its first operand in f64, and its second in f32 */
  IR_FINITE,       /* its operand, or 0 where that is not finite */
  IR_LOG_WEIGHT,   /* its operand, or minus infinity for NaN. The adjoint is then 0, so its derivative is 1 */
  IR_UNSIGNED,     /* abs, of a value that is negative only where the density is not finite, so its derivative is 1 */
  IR_DETACH,       /* its operand, with no derivative */
  IR_TANGENT,      /* value, x, slope: the value, whose derivative in x gains the slope */
  IR_EXP,
  IR_EXPM1,
  IR_LOG,
  IR_LOG1P,
  IR_TANH,
  IR_SIN,
  IR_COS,
  IR_SIGMOID,
  IR_SOFTPLUS,
  IR_LGAMMA,
  IR_DIGAMMA,
  IR_POWER,
  /* checks */
  IR_WITHIN, /* its operand, known to be within `limits` in this region */
  IR_GUARD,  /* value, condition: faults unless the condition holds, which puts the value within `limits` */
  /* memory */
  IR_ARGUMENT,   /* an array that the caller owns; its int cells are within `limits` */
  IR_TABLE,      /* constant cells */
  IR_BUFFER,     /* a local array, whose cells are unset each time that its region is entered */
  IR_LOAD,       /* array, index */
  IR_STORE,      /* array, index, value */
  IR_ACCUMULATE, /* array, index, value: adds, in any order */
  IR_CHOICE,     /* an int within `limits`, which is summed out */
  IR_SCORE,      /* value, added to `total` */
  IR_SCORE_LOG,  /* a constant and a value: scores the constant times the value's logarithm */
  /* Host functions. A list is a function's number or an IR_HOST_ARGUMENT. Lists and calls cannot be stored. */
  IR_HOST_ARGUMENT, /* list, value: the list with one more argument */
  IR_HOST_CALL,     /* the ARGUMENT_HOST, list, condition: calls where that holds, and is never moved or shared */
  IR_HOST_RESULT,   /* call, constant: 0 for its value, or i + 1 for its partial derivative in argument i */
  /* control */
  IR_LOOP, /* count */
  IR_IF,   /* condition */
  /* values that a control node owns, and no region lists */
  IR_INDEX,
  IR_CARRIED, /* initial, next */
  IR_RESULT,  /* carried: its value after the loop */
  IR_MERGE,   /* the value from the first branch, and that from the second */
  IR_OPCODE_COUNT
} Opcode;

typedef struct {
  const char *name;
  int arity;
  Kind kind; /* of the result; KIND_NONE where it is that of the last operand, or there is none */
  bool commutes;
} OpcodeInfo;

const OpcodeInfo *opcode_info(Opcode opcode);

/* Inclusive. Ranges never rest on a branch's condition, so they hold wherever a pure node is moved. */
typedef struct {
  int64_t low, high;
} Range;

#define FULL_RANGE ((Range){INT64_MIN, INT64_MAX})

/* A `~` that gives NaN makes the density minus infinity, and a `score` that does makes it NaN, so they add up apart. */
typedef enum { TOTAL_DISTRIBUTIONS, TOTAL_SCORES, TOTAL_COUNT } Total;

typedef enum {
  ARGUMENT_DATA,
  ARGUMENT_POINT,
  ARGUMENT_DISCRETE,
  ARGUMENT_GRADIENT,
  ARGUMENT_RESULT,
  ARGUMENT_HOST
} ArgumentRole;

typedef struct {
  int line, column;
  const char *index; /* NULL for a loop over the cells of an array */
  Sweep sweep;
  int64_t usual_count; /* where it is known better than from the count's range, or 0 */
  bool is_product;     /* its body only adds the product of two loads to a cell */
  bool stays_rolled;
} LoopLabel;

typedef struct Node Node;
typedef LIST(Node *) NodeList;

typedef struct Region {
  NodeList nodes;
  Node *owner; /* NULL for the function's body */
  int depth;
  bool is_closed; /* once it has been built */
} Region;

/* What an array node holds. */
typedef struct {
  int64_t size;
  const Cell *cells;  /* IR_TABLE */
  ArgumentRole role;  /* IR_ARGUMENT */
  int64_t offset;     /* IR_ARGUMENT: as Declaration.offset */
  const Node *taping; /* IR_BUFFER: the node of the undifferentiated function that it records */
  bool is_finite;     /* every cell, wherever the density is */
  bool is_log_weight; /* one cell, a sum whose adjoint is 0 unless it is finite or the density is not */
} Storage;

enum { MAX_OPERANDS = 3 };

struct Node {
  Opcode opcode;
  Kind kind; /* of an array: that of its cells */
  int id;    /* in order of creation, which for effects and control nodes is the order of the text */
  Region *region;
  Node *operands[MAX_OPERANDS];
  const char *name;
  Cell constant;
  Range range, limits;
  bool is_loose;  /* rounding may differ from the formula's: true in distributions and adjoints, never in user code */
  bool is_finite; /* wherever the density is */
  bool is_weak;   /* a guard that another copy of the code checks too, so it may go when its value is unused */
  Total total;
  Storage storage;
  /* control nodes */
  Region *body, *otherwise;
  NodeList merges; /* IR_CARRIED or IR_MERGE */
  Node *index;
  bool descends; /* the index runs from count - 1 down to 0 */
  LoopLabel label;
  /* values that they own */
  Node *owner, *result;
  Node *next_alike; /* in the builder's hash table */
};

typedef struct {
  Region *body;
  int node_count;
} Function;

#define EACH_NODE(node, list)                                                                                          \
  for (Node **node##_at = (list).items, *node;                                                                         \
       node##_at && node##_at != (list).items + (list).count && (node = *node##_at); node##_at++)
#define EACH_NODE_BACKWARDS(node, list)                                                                                \
  for (Node **node##_at = (list).items ? (list).items + (list).count : NULL, *node;                                    \
       node##_at != (list).items && (node = node##_at[-1]); node##_at--)

bool has_node(const NodeList *list, const Node *node);
/* A node, followed by whatever is inside it. */
NodeList node_and_contents(Arena *arena, Node *node);
/* The nodes of a region and of those inside it, in the order of the text, a control node before its contents. */
NodeList region_contents(Arena *arena, const Region *region);
/* The same for both regions of a control node. */
NodeList control_contents(Arena *arena, const Node *control);

/* By id: how many operands each node is. */
int *count_uses(Arena *arena, const Function *function);
/* By the id of an array: its stores and accumulations, in order. */
NodeList *list_writes(Arena *arena, const Function *function);
/* The same, with its loads. */
NodeList *list_accesses(Arena *arena, const Function *function);

bool node_is_pure(const Node *node);
bool node_is_dear(const Node *node); /* a division, a root or an elementary function */
bool node_is_write(const Node *node);
bool node_is_access(const Node *node);
Node *array_of(const Node *access) __attribute__((returns_nonnull));
bool node_is_constant(const Node *node);
bool node_is_int(const Node *node, int64_t value);
bool node_is_real(const Node *node, double value);
bool array_is_mutable(const Node *array);

Region *region_parent(const Region *region);
bool region_encloses(const Region *outer, const Region *inner); /* or is it */
bool node_is_inside(const Node *node, const Node *control);
/* The control node listed in `outer` that holds `node`, or NULL where `outer` lists the node itself. */
Node *control_below(const Region *outer, const Node *node);
bool branch_is_seldom_taken(const Node *branch);
/* How often a node can run for each entry to an enclosing region. */
int64_t runs_within(const Region *region, const Node *node);
/* The most iterations that a loop can have. */
int64_t loop_bound(const Node *loop);
/* A guess at how many it will have, for costs. At least 1. */
int64_t usual_count(const Node *loop);
/* The same for a region, in the whole function. The rare side of a branch counts as never. */
double usual_runs(const Region *region);

int64_t saturating_add(int64_t a, int64_t b);
int64_t saturating_multiply(int64_t a, int64_t b);

#endif
