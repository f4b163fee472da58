/* Statements and declarations, and where each may stand. */
#include "lang/diagnostic.h"
#include "lang/parser.h"

#include <string.h>

typedef enum { IN_MODEL = 1, IN_GUIDE = 2, IN_BLOCK = 4, ANYWHERE = 7 } Position;

static const struct {
  const char *name;
  Element element;
  Constraint constraint;
} types[] = {
    {"real", ELEMENT_REAL, CONSTRAINT_BOUNDS},
    {"int", ELEMENT_INT, CONSTRAINT_BOUNDS},
    {"simplex", ELEMENT_REAL, CONSTRAINT_SIMPLEX},
    {"ordered", ELEMENT_REAL, CONSTRAINT_ORDERED},
    {"positive_ordered", ELEMENT_REAL, CONSTRAINT_POSITIVE_ORDERED},
};

static const struct {
  const char *text;
  Operator operation;
} updates[] = {{"+=", OP_ADD}, {"-=", OP_SUBTRACT}, {"*=", OP_MULTIPLY}, {"/=", OP_DIVIDE}};

static Statement *parse_statement(Parser *parser, Position position);

static void skip_newlines(Parser *parser) {
  while (parser->token.kind == TOKEN_NEWLINE)
    parser_advance(parser);
}

static bool sees_end_of_block(const Parser *parser) {
  return parser->token.kind == TOKEN_END || parser_sees(parser, "}");
}

static bool sees_end_of_statement(const Parser *parser) {
  return parser->token.kind == TOKEN_NEWLINE || parser_sees(parser, ";") || sees_end_of_block(parser);
}

static bool ends_with_block(const Statement *statement) {
  return statement->kind == STATEMENT_IF || statement->kind == STATEMENT_FOR || statement->kind == STATEMENT_FUNCTION ||
         statement->kind == STATEMENT_GUIDE;
}

static StatementList parse_statements(Parser *parser, Position position) {
  StatementList statements = {0};
  while (!sees_end_of_block(parser)) {
    if (parser_accept(parser, "\n") || parser_accept(parser, ";"))
      continue;
    Statement *statement = parse_statement(parser, position);
    if (!ends_with_block(statement) && !sees_end_of_statement(parser))
      parser_refuse(parser, "the end of the statement");
    LIST_PUSH(parser->arena, statements, statement);
  }
  return statements;
}

static StatementList parse_block(Parser *parser, Position position) {
  skip_newlines(parser);
  Token opener = parser->token;
  parser_expect(parser, "{");
  StatementList statements = parse_statements(parser, position);
  parser_close(parser, &opener, "}");
  return statements;
}

static void parse_type(Parser *parser, Declarator *declarator) {
  Suggestion suggestion = {.wanted = parser->token.text};
  for (int i = 0; i < COUNT_OF(types); i++) {
    if (parser_accept(parser, types[i].name)) {
      declarator->element = types[i].element;
      declarator->constraint = types[i].constraint;
      return;
    }
    suggestion_offer(&suggestion, types[i].name);
  }
  if (suggestion.nearest)
    fail_at(parser->arena, parser->token.place, "unknown type '%s'%s", suggestion.wanted,
            suggestion_text(parser->arena, &suggestion));
  parser_refuse(parser, "a type (real, int, simplex, ordered or positive_ordered)");
}

static void parse_bounds(Parser *parser, Declarator *declarator) {
  Token opener = parser_advance(parser);
  if (declarator->constraint != CONSTRAINT_BOUNDS)
    fail_at(parser->arena, opener.place, "only 'real' and 'int' take bounds");
  do {
    if (!parser_sees(parser, "lower") && !parser_sees(parser, "upper"))
      parser_refuse(parser, "'lower' or 'upper'");
    Node **bound = parser_sees(parser, "lower") ? &declarator->lower : &declarator->upper;
    if (*bound)
      fail_at(parser->arena, parser->token.place, "'%s' is given twice", parser->token.text);
    parser_advance(parser);
    parser_expect(parser, "=");
    *bound = parse_arithmetic(parser);
  } while (parser_accept(parser, ","));
  parser_close(parser, &opener, ">");
}

static void parse_declaration(Parser *parser, Statement *statement, Role role) {
  Declarator *declarator = ARENA_NEW(parser->arena, Declarator);
  statement->declarator = declarator;
  declarator->role = role;
  if (role != ROLE_DATA && parser_sees(parser, "optional"))
    fail_at(parser->arena, parser->token.place, "only data can be optional");
  declarator->optional = parser_accept(parser, "optional");
  if (role == ROLE_PARAM && parser_sees(parser, "int"))
    fail_at(parser->arena, parser->token.place, "a param is optimised, so it cannot be an int");
  parse_type(parser, declarator);
  if (parser_sees(parser, "<"))
    parse_bounds(parser, declarator);
  statement->target = parse_name(parser);
  if (parser_sees(parser, "["))
    parse_list(parser, "]", parse_expression, &declarator->sizes);
  if (role == ROLE_DATA && parser_sees(parser, "init"))
    fail_at(parser->arena, parser->token.place, "data takes no 'init'");
  if (parser_accept(parser, "init"))
    declarator->init = parse_expression(parser);
}

static void parse_data(Parser *parser, Statement *statement) {
  parse_declaration(parser, statement, ROLE_DATA);
}

static void parse_latent(Parser *parser, Statement *statement) {
  parse_declaration(parser, statement, ROLE_LATENT);
}

static void parse_param(Parser *parser, Statement *statement) {
  parse_declaration(parser, statement, ROLE_PARAM);
}

static Node *parse_value_or_choice(Parser *parser) {
  Place place = parser->token.place;
  if (parser_accept(parser, "enumerate"))
    return node_wrap(parser, NODE_ENUMERATE, place, parse_expression(parser));
  return parse_expression(parser);
}

static void parse_definition(Parser *parser, Statement *statement) {
  statement->target = parse_name(parser);
  parser_expect(parser, "=");
  statement->value = statement->kind == STATEMENT_CONST ? parse_expression(parser) : parse_value_or_choice(parser);
}

static void parse_if(Parser *parser, Statement *statement) {
  statement->value = parse_expression(parser);
  if (parser_sees(parser, "="))
    fail_at(parser->arena, parser->token.place, "'=' assigns; did you mean '=='?");
  statement->body = parse_block(parser, IN_BLOCK);
  skip_newlines(parser);
  if (!parser_accept(parser, "else"))
    return;
  if (parser_sees(parser, "if"))
    LIST_PUSH(parser->arena, statement->otherwise, parse_statement(parser, IN_BLOCK));
  else
    statement->otherwise = parse_block(parser, IN_BLOCK);
}

static void parse_for(Parser *parser, Statement *statement) {
  statement->target = parse_name(parser);
  parser_expect(parser, "in");
  if (!parser_sees(parser, "range"))
    parser_refuse(parser, "'range(...)'");
  statement->value = parse_name(parser);
  statement->value->kind = NODE_CALL;
  if (!parser_sees(parser, "("))
    parser_refuse(parser, "'('");
  parse_list(parser, ")", parse_expression, &statement->value->operands);
  statement->body = parse_block(parser, IN_BLOCK);
}

static void parse_return(Parser *parser, Statement *statement) {
  if (!sees_end_of_statement(parser))
    statement->value = parse_expression(parser);
}

static Node *parse_signature(Parser *parser, Node *(*parse_parameter)(Parser *)) {
  Node *signature = parse_name(parser);
  signature->kind = NODE_CALL;
  if (!parser_sees(parser, "("))
    parser_refuse(parser, "'('");
  parse_list(parser, ")", parse_parameter, &signature->operands);
  return signature;
}

static void parse_function(Parser *parser, Statement *statement) {
  statement->target = parse_signature(parser, parse_name);
  statement->body = parse_block(parser, IN_BLOCK);
}

static Node *parse_scalar_type(Parser *parser) {
  if (!parser_sees(parser, "real") && !parser_sees(parser, "int"))
    parser_refuse(parser, "'real' or 'int'");
  return parse_name(parser);
}

static void parse_extern(Parser *parser, Statement *statement) {
  parser_expect(parser, "fn");
  statement->target = parse_signature(parser, parse_scalar_type);
  parser_expect(parser, "->");
  statement->value = parse_scalar_type(parser);
}

static void parse_guide(Parser *parser, Statement *statement) {
  statement->body = parse_block(parser, IN_GUIDE);
}

static const struct {
  const char *keyword;
  void (*parse)(Parser *, Statement *);
  StatementKind kind;
  unsigned positions;
} forms[] = {
    {"data", parse_data, STATEMENT_DECLARE, IN_MODEL},
    {"latent", parse_latent, STATEMENT_DECLARE, IN_MODEL},
    {"param", parse_param, STATEMENT_DECLARE, IN_MODEL | IN_GUIDE},
    {"const", parse_definition, STATEMENT_CONST, IN_MODEL | IN_GUIDE},
    {"let", parse_definition, STATEMENT_LET, ANYWHERE},
    {"var", parse_definition, STATEMENT_VAR, ANYWHERE},
    {"output", parse_definition, STATEMENT_OUTPUT, IN_MODEL},
    {"if", parse_if, STATEMENT_IF, ANYWHERE},
    {"for", parse_for, STATEMENT_FOR, ANYWHERE},
    {"return", parse_return, STATEMENT_RETURN, ANYWHERE},
    {"fn", parse_function, STATEMENT_FUNCTION, IN_MODEL},
    {"extern", parse_extern, STATEMENT_EXTERN, IN_MODEL},
    {"guide", parse_guide, STATEMENT_GUIDE, IN_MODEL},
};

/* A lone name where a statement starts is most often a misspelt keyword. */
static _Noreturn void refuse_bare_expression(Parser *parser, const Node *node) {
  if (node->kind == NODE_NAME && (strcmp(node->name, "break") == 0 || strcmp(node->name, "continue") == 0))
    fail_at(parser->arena, node->place, "there is no '%s'; put the rest of the loop's body under an 'if'", node->name);
  if (node->kind == NODE_NAME && !sees_end_of_statement(parser)) {
    Suggestion suggestion = {.wanted = node->name};
    for (int i = 0; i < COUNT_OF(forms); i++)
      suggestion_offer(&suggestion, forms[i].keyword);
    const char *advice =
        strcmp(node->name, "elif") == 0 ? "; did you mean 'else if'?" : suggestion_text(parser->arena, &suggestion);
    fail_at(parser->arena, node->place, "'%s' does not start a statement%s", node->name, advice);
  }
  parser_refuse(parser, "'=' or '~' after this expression");
}

static void parse_simple_statement(Parser *parser, Statement *statement) {
  if (parser_sees(parser, "//"))
    fail_at(parser->arena, statement->place, "a comment starts with '#'");
  Node *left = parse_expression(parser);
  Place place = parser->token.place;
  statement->target = left;
  statement->kind = STATEMENT_ASSIGN;
  for (int i = 0; i < COUNT_OF(updates); i++)
    if (parser_accept(parser, updates[i].text)) {
      Node *old_value = node_wrap(parser, NODE_REPEAT, left->place, left);
      statement->value = node_binary(parser, updates[i].operation, place, old_value, parse_expression(parser));
      return;
    }
  if (parser_accept(parser, "=")) {
    statement->value = parse_value_or_choice(parser);
  } else if (parser_accept(parser, "~")) {
    statement->kind = STATEMENT_OBSERVE;
    statement->value = parse_expression(parser);
  } else if (left->kind == NODE_CALL) {
    *statement = (Statement){.kind = STATEMENT_CALL, .place = statement->place, .value = left};
  } else {
    refuse_bare_expression(parser, left);
  }
}

static Statement *parse_statement(Parser *parser, Position position) {
  parser_descend(parser);
  Statement *statement = ARENA_NEW(parser->arena, Statement);
  statement->place = parser->token.place;
  int form = 0;
  while (form < COUNT_OF(forms) && !parser_sees(parser, forms[form].keyword))
    form++;
  if (form == COUNT_OF(forms)) {
    parse_simple_statement(parser, statement);
  } else {
    if (!(forms[form].positions & position))
      fail_at(parser->arena, statement->place, "'%s' belongs at the top level of the model%s", forms[form].keyword,
              forms[form].positions & IN_GUIDE ? " or of its guide" : "");
    parser_advance(parser);
    statement->kind = forms[form].kind;
    forms[form].parse(parser, statement);
  }
  parser->depth--;
  return statement;
}

StatementList parse_program(Arena *arena, NameTable *names, const Source *source) {
  Parser parser = {.arena = arena, .lexer = lexer_start(arena, names, source)};
  parser_advance(&parser);
  StatementList statements = parse_statements(&parser, IN_MODEL);
  if (parser.token.kind != TOKEN_END)
    fail_at(arena, parser.token.place, "this '}' closes nothing");
  return statements;
}
