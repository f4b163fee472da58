/* Expressions, with Python's precedence. */
#include "lang/diagnostic.h"
#include "lang/parser.h"
#include "lang/tables.h"

typedef enum { LEVEL_OR, LEVEL_AND, LEVEL_NOT, LEVEL_COMPARE, LEVEL_SUM, LEVEL_PRODUCT, LEVEL_SIGN, LEVEL_POWER } Level;

typedef struct {
  Operator operation;
  Level level;
} Infix;

static const Infix infixes[] = {
    {OP_OR, LEVEL_OR},
    {OP_AND, LEVEL_AND},
    {OP_EQUAL, LEVEL_COMPARE},
    {OP_NOT_EQUAL, LEVEL_COMPARE},
    {OP_LESS, LEVEL_COMPARE},
    {OP_LESS_EQUAL, LEVEL_COMPARE},
    {OP_GREATER, LEVEL_COMPARE},
    {OP_GREATER_EQUAL, LEVEL_COMPARE},
    {OP_ADD, LEVEL_SUM},
    {OP_SUBTRACT, LEVEL_SUM},
    {OP_MULTIPLY, LEVEL_PRODUCT},
    {OP_DIVIDE, LEVEL_PRODUCT},
    {OP_FLOOR_DIVIDE, LEVEL_PRODUCT},
    {OP_MODULO, LEVEL_PRODUCT},
    {OP_MATRIX_PRODUCT, LEVEL_PRODUCT},
    {OP_POWER, LEVEL_POWER},
};

static Node *parse_level(Parser *parser, Level lowest);

static Node *parse_argument(Parser *parser) {
  Node *argument = parse_expression(parser);
  if (argument->kind == NODE_NAME && parser_sees(parser, "="))
    fail_at(parser->arena, argument->place, "arguments have no names; give them in order, without '%s ='",
            argument->name);
  return argument;
}

static Node *parse_primary(Parser *parser) {
  Token token = parser->token;
  if (token.kind == TOKEN_NUMBER) {
    parser_advance(parser);
    Node *number = node_create(parser, NODE_NUMBER, token.place);
    number->value = token.value;
    number->element = token.element;
    return number;
  }
  if (token.kind == TOKEN_NAME) {
    Node *node = parse_name(parser);
    if (parser_sees(parser, "(")) {
      node->kind = NODE_CALL;
      parse_list(parser, ")", parse_argument, &node->operands);
    }
    return node;
  }
  if (parser_accept(parser, "(")) {
    Node *inner = parse_expression(parser);
    parser_close(parser, &token, ")");
    return inner;
  }
  if (parser_sees(parser, "[")) {
    Node *array = node_create(parser, NODE_ARRAY, token.place);
    parse_list(parser, "]", parse_expression, &array->operands);
    return array;
  }
  if (parser_sees(parser, "enumerate"))
    fail_at(parser->arena, token.place, "'enumerate' must be the whole value of a 'let', a 'var' or an assignment");
  parser_refuse(parser, "an expression");
}

static Node *parse_index_or_slice(Parser *parser) {
  Place place = parser->token.place;
  Node *start = parser_sees(parser, ":") ? NULL : parse_expression(parser);
  if (!parser_accept(parser, ":"))
    return start;
  Node *slice = node_wrap(parser, NODE_SLICE, place, start);
  bool has_stop = !parser_sees(parser, "]") && !parser_sees(parser, ",") && !parser_sees(parser, ":");
  LIST_PUSH(parser->arena, slice->operands, has_stop ? parse_expression(parser) : NULL);
  if (parser_sees(parser, ":"))
    fail_at(parser->arena, parser->token.place, "a slice cannot have a step");
  return slice;
}

static Node *parse_postfix(Parser *parser) {
  Place place = parser->token.place;
  Node *node = parse_primary(parser);
  while (parser_sees(parser, "[")) {
    Place bracket = parser->token.place;
    node = node_wrap(parser, NODE_SUBSCRIPT, place, node);
    parse_list(parser, "]", parse_index_or_slice, &node->operands);
    if (node->operands.count == 1)
      fail_at(parser->arena, bracket, "expected an index or a slice between '[' and ']'");
  }
  return node;
}

static Node *parse_prefix(Parser *parser, Level lowest) {
  Place place = parser->token.place;
  if (parser_accept(parser, "+"))
    return parse_level(parser, LEVEL_SIGN);
  bool is_not = lowest <= LEVEL_NOT && parser_accept(parser, "not");
  if (!is_not && !parser_accept(parser, "-"))
    return parse_postfix(parser);
  Node *node = node_wrap(parser, NODE_OPERATOR, place, parse_level(parser, is_not ? LEVEL_NOT : LEVEL_SIGN));
  node->operation = is_not ? OP_NOT : OP_NEGATE;
  return node;
}

static const Infix *next_infix(const Parser *parser) {
  for (int i = 0; i < COUNT_OF(infixes); i++)
    if (parser_sees(parser, operator_info(infixes[i].operation)->name))
      return &infixes[i];
  return NULL;
}

/* A chain of operators is read in a loop, so it is the checker that limits its length. */
static Node *parse_level(Parser *parser, Level lowest) {
  parser_descend(parser);
  Node *left = parse_prefix(parser, lowest);
  Node *compared = NULL; /* the right side of the comparison just read */
  for (const Infix *infix = next_infix(parser); infix && infix->level >= lowest; infix = next_infix(parser)) {
    Place place = parser_advance(parser).place;
    Node *right = parse_level(parser, infix->level == LEVEL_POWER ? LEVEL_SIGN : (Level)(infix->level + 1));
    if (compared && infix->level == LEVEL_COMPARE) {
      Node *middle = node_wrap(parser, NODE_REPEAT, compared->place, compared);
      left = node_binary(parser, OP_AND, place, left, node_binary(parser, infix->operation, place, middle, right));
    } else {
      left = node_binary(parser, infix->operation, place, left, right);
    }
    compared = infix->level == LEVEL_COMPARE ? right : NULL;
  }
  parser->depth--;
  return left;
}

Node *parse_expression(Parser *parser) {
  return parse_level(parser, LEVEL_OR);
}

Node *parse_arithmetic(Parser *parser) {
  return parse_level(parser, LEVEL_SUM);
}
