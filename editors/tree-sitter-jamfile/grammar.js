/**
 * @file The Jam build language, in all five dialects at once.
 *
 * White space separates Jam's tokens, and a keyword is a plain word wherever the keyword does not fit.
 * Tree-sitter's own lexer can express neither, so src/scanner.c reads every token.
 */

/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

// Both lists are in the order of SPELLINGS in src/scanner.c.
const PUNCTUATION = "; : { } [ ] ( ) = += ?= != < <= > >= ! & && | ||".split(" ");
const KEYWORDS = `-= == actions bind break case class continue default else existing for if ignore in
  include jumptoeof local maxline module on piecemeal quietly return rule switch together updated
  while`.split(/\s+/);

export default grammar({
  name: "jamfile",

  externals: ($) => [
    ...PUNCTUATION,
    ...KEYWORDS,
    $.comment,
    $._plain_word,
    $._word_start,
    $._word_end,
    $._text,
    $.escape_sequence,
    $.raw_string,
    $._string_open,
    $._string_close,
    $._expansion_open,
    $._expansion_close,
    $.variable_name,
    $.subscript,
    $.modifier,
    $._actions_start,
    $._actions_close,
    $._recovery,
  ],

  extras: ($) => [/\s/, $.comment],

  supertypes: ($) => [$._statement, $._condition],

  // After a rule's name, a word starts either Perforce's parameters or a body without braces.
  conflicts: ($) => [[$._named_parameters, $._argument]],

  rules: {
    source_file: ($) => repeat($._statement),

    _statement: ($) =>
      choice(
        $.block,
        $.assignment,
        $.call,
        $.local_declaration,
        $.include_statement,
        $.return_statement,
        $.jump_statement,
        $.if_statement,
        $.while_statement,
        $.for_statement,
        $.switch_statement,
        $.on_statement,
        $.rule_definition,
        $.actions_definition,
        $.module_definition,
        $.class_definition,
      ),

    block: ($) => seq("{", repeat($._statement), "}"),

    assignment: ($) =>
      seq(
        field("name", $._argument),
        choice(seq("on", optional(field("targets", $.list))), optional("default")),
        field("operator", choice("=", "+=", "?=", "-=")),
        optional(field("value", $.list)),
        ";",
      ),

    call: ($) => seq(field("name", $._argument), optional($._fields), ";"),

    local_declaration: ($) =>
      seq(
        "local",
        optional(field("names", $.list)),
        optional(seq("=", optional(field("value", $.list)))),
        ";",
      ),

    include_statement: ($) => seq("include", optional($.list), ";"),

    return_statement: ($) => seq("return", optional($.list), ";"),

    jump_statement: ($) => seq(choice("break", "continue", "jumptoeof"), optional($.list), ";"),

    if_statement: ($) =>
      prec.right(
        seq(
          "if",
          field("condition", $._condition),
          field("consequence", $.block),
          optional(seq("else", field("alternative", $._statement))),
        ),
      ),

    while_statement: ($) => seq("while", field("condition", $._condition), field("body", $.block)),

    for_statement: ($) =>
      seq(
        "for",
        optional("local"),
        field("variable", $.word),
        "in",
        optional(field("value", $.list)),
        field("body", $.block),
      ),

    switch_statement: ($) =>
      seq("switch", optional(field("value", $.list)), "{", repeat($.case_clause), "}"),

    case_clause: ($) => seq("case", field("pattern", $.word), ":", repeat($._statement)),

    on_statement: ($) => seq("on", field("target", $._argument), field("body", $._statement)),

    rule_definition: ($) =>
      seq(
        optional("local"),
        "rule",
        field("name", $.word),
        choice(
          seq(optional(field("parameters", $.parameters)), field("body", $._statement)),
          seq(
            field("parameters", alias($._named_parameters, $.parameters)),
            field("body", $.block),
          ),
        ),
      ),

    parameters: ($) => seq("(", repeat(choice($.word, ":")), ")"),

    _named_parameters: ($) => seq($.word, repeat(seq(":", $.word)), optional(":")),

    actions_definition: ($) =>
      seq(
        "actions",
        repeat($.actions_modifier),
        field("name", $.word),
        optional(seq("bind", optional(field("bound", $.list)))),
        "{",
        field("body", $.actions_body),
        alias($._actions_close, "}"),
      ),

    actions_modifier: ($) =>
      choice(
        ..."existing ignore piecemeal quietly together updated".split(" "),
        seq("maxline", $.word),
      ),

    actions_body: ($) => seq($._actions_start, repeat(choice($._text, $.expansion))),

    module_definition: ($) =>
      seq("module", optional(field("name", $.list)), field("body", $.block)),

    class_definition: ($) =>
      seq(
        "class",
        optional(field("name", $.list)),
        repeat(seq(":", optional(field("bases", $.list)))),
        field("body", $.block),
      ),

    _condition: ($) =>
      choice(
        $.word,
        $.call_expression,
        $.membership,
        $.negation,
        $.binary_condition,
        $.parenthesized_condition,
      ),

    membership: ($) => seq(field("left", $._argument), "in", optional(field("right", $.list))),

    negation: ($) => prec(4, seq("!", $._condition)),

    binary_condition: ($) =>
      choice(
        ...["|| |", "&& &", "= == !=", "< <= > >="].map((operators, level) =>
          prec.left(
            level,
            seq(
              field("left", $._condition),
              field("operator", choice(...operators.split(" "))),
              field("right", $._condition),
            ),
          ),
        ),
      ),

    parenthesized_condition: ($) => seq("(", $._condition, ")"),

    _fields: ($) => {
      const further = seq(":", optional($.list));
      return seq(choice($.list, further), repeat(further));
    },

    list: ($) => repeat1($._argument),

    _argument: ($) => choice($.word, $.call_expression),

    call_expression: ($) => {
      const target = seq("on", field("target", $._argument));
      const call = seq(optional(target), field("name", $._argument), optional($._fields));
      return seq("[", choice(call, seq(target, "return", optional($.list))), "]");
    },

    word: ($) => {
      const part = choice($._text, $.escape_sequence, $.expansion, $.string, $.raw_string);
      return choice($._plain_word, seq($._word_start, repeat(part), $._word_end));
    },

    string: ($) =>
      seq(
        alias($._string_open, '"'),
        repeat(choice($._text, $.escape_sequence, $.expansion)),
        alias($._string_close, '"'),
      ),

    expansion: ($) => {
      const edit = choice($.subscript, $.modifier);
      return seq(
        alias($._expansion_open, "$("),
        repeat(choice($.variable_name, $.expansion)),
        optional(seq(edit, repeat(choice(edit, $._text, $.expansion)))),
        alias($._expansion_close, ")"),
      );
    },
  },
});
