// Reads every token of a Jam file.
//
// The end of a word, or of the body of actions, is found first, by Jam's own rules. The parts inside
// it, such as strings and expansions, are then read within that length, so they cannot change where
// a statement ends.
//
// A grammar is not told the dialect. Where the dialects read a text differently, the scanner looks
// ahead for the reading that makes sense.

#include <string.h>

#include "tree_sitter/alloc.h"
#include "tree_sitter/array.h"
#include "tree_sitter/parser.h"

// The first tokens of `externals` in grammar.js. The punctuation is never a word.
static const char *const SPELLINGS[] = {
    ";", ":", "{", "}", "[", "]", "(", ")", "=", "+=", "?=", "!=", "<", "<=", ">", ">=", "!", "&",
    "&&", "|", "||",

    "-=", "==", "actions", "bind", "break", "case", "class", "continue", "default", "else",
    "existing", "for", "if", "ignore", "in", "include", "jumptoeof", "local", "maxline", "module",
    "on", "piecemeal", "quietly", "return", "rule", "switch", "together", "updated", "while",
};

enum { PUNCTUATION_COUNT = 21, SPELLING_COUNT = sizeof SPELLINGS / sizeof *SPELLINGS };

// The remaining tokens of `externals`.
enum Token {
    COMMENT = SPELLING_COUNT,
    PLAIN_WORD,
    WORD_START,
    WORD_END,
    TEXT,
    ESCAPE_SEQUENCE,
    RAW_STRING,
    STRING_OPEN,
    STRING_CLOSE,
    EXPANSION_OPEN,
    EXPANSION_CLOSE,
    VARIABLE_NAME,
    SUBSCRIPT,
    MODIFIER,
    ACTIONS_START,
    ACTIONS_CLOSE,
    // No rule has this token, so it is valid only while the parser recovers from an error.
    RECOVERY,
};

// What `peek` gives at the end of the file.
enum { END = -2 };

typedef struct {
    // The number of characters left in the word or the body that is being read.
    uint32_t remaining;
    // The length of the raw string that starts that word, until it is read.
    uint32_t raw_length;
} State;

typedef struct {
    State state;
    TSLexer *lexer;
    // The characters that this call has passed. The lexer itself cannot go back.
    Array(int32_t) passed;
} Scanner;

// The character at `index`, counted from the start of the token.
static int32_t peek(Scanner *scanner, uint32_t index) {
    TSLexer *lexer = scanner->lexer;
    while (scanner->passed.size < index && !lexer->eof(lexer)) {
        array_push(&scanner->passed, lexer->lookahead);
        lexer->advance(lexer, false);
    }
    if (index < scanner->passed.size) {
        return *array_get(&scanner->passed, index);
    }
    return lexer->eof(lexer) ? END : lexer->lookahead;
}

// Ends the token at `length`. Nothing after that character may have been looked at.
static void mark(Scanner *scanner, uint32_t length) {
    peek(scanner, length);
    scanner->lexer->mark_end(scanner->lexer);
}

static bool is_space(int32_t character) {
    return character == ' ' || (character >= '\t' && character <= '\r');
}

static bool is_one_of(int32_t character, const char *set) {
    return character > 0 && character < 128 && strchr(set, character) != NULL;
}

static bool is_boundary(Scanner *scanner, uint32_t index) {
    int32_t character = peek(scanner, index);
    return character == END || is_space(character);
}

// Whether the token that starts at `index` is `spelling`.
static bool spells(Scanner *scanner, uint32_t index, const char *spelling) {
    for (; *spelling; spelling++, index++) {
        if (peek(scanner, index) != *spelling) {
            return false;
        }
    }
    return is_boundary(scanner, index);
}

static uint32_t line_end(Scanner *scanner, uint32_t index) {
    while (peek(scanner, index) != END && peek(scanner, index) != '\n') {
        index++;
    }
    return index;
}

// The index after the backslash at `index`, and the character that it escapes.
static uint32_t escape_end(Scanner *scanner, uint32_t index) {
    if (peek(scanner, index + 1) == END) {
        return index + 1;
    }
    return index + (peek(scanner, index + 1) == '\r' && peek(scanner, index + 2) == '\n' ? 3 : 2);
}

// Where the word ends that goes on at `index`. In Boost.Jam, white space inside `$( )` ends none. That
// reading is given up, with a result of 0, if the `)` does not come before the end of the statement.
static uint32_t word_end(Scanner *scanner, uint32_t index, bool references_hold_spaces) {
    bool is_quoted = false;
    uint32_t depth = 0;
    for (int32_t previous = 0;;) {
        int32_t character = peek(scanner, index);
        if (character == END || (is_space(character) && !is_quoted)) {
            if (depth == 0) {
                return index;
            }
            if (character == END || spells(scanner, index + 1, ";")) {
                return 0;
            }
        }
        is_quoted ^= character == '"';
        if (character == '(' && references_hold_spaces && (depth > 0 || is_one_of(previous, "$@"))) {
            depth++;
        } else if (character == ')' && depth > 0) {
            depth--;
        }
        index = character == '\\' ? escape_end(scanner, index) : index + 1;
        previous = character;
    }
}

// The length of K8Jam's `'text'` at the start of a word, or 0. The other dialects take `'` for a plain
// character, so it counts only if it is closed on its line and protects something.
static uint32_t raw_string_length(Scanner *scanner) {
    if (peek(scanner, 0) != '\'') {
        return 0;
    }
    bool has_space = false, is_quoted = false;
    for (uint32_t index = 1; peek(scanner, index) != END && peek(scanner, index) != '\n'; index++) {
        int32_t character = peek(scanner, index);
        if (character == '\'') {
            bool protects = has_space || is_quoted || peek(scanner, index - 1) == '\\';
            return protects && (!is_quoted || is_boundary(scanner, index + 1)) ? index + 1 : 0;
        }
        has_space |= is_space(character) && !is_quoted;
        is_quoted ^= character == '"';
    }
    return 0;
}

// The length of the body of actions. Haiku's Jam drops the lines that start with `#`, and elsewhere
// their braces balance among themselves in practice, so they are not counted.
static uint32_t actions_length(Scanner *scanner) {
    uint32_t depth = 1, index = 0;
    for (bool starts_line = false; peek(scanner, index) != END; index++) {
        int32_t character = peek(scanner, index);
        if (character == '#' && starts_line) {
            index = line_end(scanner, index) - 1;
        } else if (character == '{') {
            depth++;
        } else if (character == '}' && --depth == 0) {
            break;
        }
        starts_line = character == '\n' || (starts_line && is_space(character));
    }
    return index;
}

// Whether a `{` follows `index` before the statement ends. Only then are `module`, `class` and the
// `rule` after `local` keywords, since all dialects but Boost.Jam allow them as names.
static bool block_follows(Scanner *scanner, uint32_t index) {
    for (;;) {
        while (is_space(peek(scanner, index))) {
            index++;
        }
        if (spells(scanner, index, "{") || spells(scanner, index, "(")) {
            return true;
        }
        if (peek(scanner, index) == END || spells(scanner, index, ";")) {
            return false;
        }
        index = peek(scanner, index) == '#' ? line_end(scanner, index) : word_end(scanner, index, false);
    }
}

// A `#|` that no `|#` closes is taken for the start of a line's comment, as outside Boost.Jam.
static TSSymbol scan_comment(Scanner *scanner) {
    bool is_block = peek(scanner, 1) == '|';
    bool has_line_ended = false;
    for (uint32_t index = 1;; index++) {
        int32_t character = peek(scanner, index);
        if (!has_line_ended && (character == '\n' || character == END)) {
            has_line_ended = true;
            mark(scanner, index);
        }
        if (character == END || (has_line_ended && !is_block)) {
            return COMMENT;
        }
        if (is_block && index > 2 && character == '#' && peek(scanner, index - 1) == '|') {
            mark(scanner, index + 1);
            return COMMENT;
        }
    }
}

static TSSymbol token_spelled(const char *spelling) {
    TSSymbol token = 0;
    while (strcmp(SPELLINGS[token], spelling) != 0) {
        token++;
    }
    return token;
}

// The keyword or the punctuation that the first `length` characters spell here, or else a word.
static TSSymbol classify(Scanner *scanner, uint32_t length, const bool *valid) {
    for (TSSymbol token = 0; token < SPELLING_COUNT; token++) {
        if ((token < PUNCTUATION_COUNT || valid[token]) && spells(scanner, 0, SPELLINGS[token])) {
            bool follows_local = token == token_spelled("rule") && !valid[token_spelled("if")];
            bool may_be_name =
                follows_local || token == token_spelled("module") || token == token_spelled("class");
            return may_be_name && !block_follows(scanner, length) ? PLAIN_WORD : token;
        }
    }
    return PLAIN_WORD;
}

// Reads a comment, a keyword, punctuation or a word. A word with parts is only begun.
static TSSymbol scan_token(Scanner *scanner, const bool *valid) {
    if (peek(scanner, 0) == '#') {
        return scan_comment(scanner);
    }
    mark(scanner, 0);
    uint32_t length = 0;
    while (!is_boundary(scanner, length) && !is_one_of(peek(scanner, length), "\"'\\$@")) {
        length++;
    }
    if (is_boundary(scanner, length)) {
        mark(scanner, length);
        return classify(scanner, length, valid);
    }
    if (valid[RECOVERY] || !valid[WORD_START]) {
        mark(scanner, word_end(scanner, length, false));
        return PLAIN_WORD;
    }
    uint32_t raw_length = raw_string_length(scanner);
    length = word_end(scanner, raw_length, true);
    scanner->state = (State){length ? length : word_end(scanner, raw_length, false), raw_length};
    return WORD_START;
}

// Reads text up to an expansion, or up to one of `stops` that is outside parentheses of its own. A `$`
// can be judged only by the character after it, so the end is marked before each step.
static uint32_t scan_text(Scanner *scanner, uint32_t length, const char *stops) {
    bool counts_parentheses = is_one_of(')', stops);
    for (uint32_t depth = 0;; length++) {
        mark(scanner, length);
        int32_t character = peek(scanner, length);
        if (length >= scanner->state.remaining || (depth == 0 && is_one_of(character, stops)) ||
            (is_one_of(character, "$@") && peek(scanner, length + 1) == '(')) {
            return length;
        }
        if (counts_parentheses) {
            depth += (character == '(') - (character == ')');
        }
    }
}

typedef struct {
    TSSymbol token;
    uint32_t length;
} Part;

static Part fixed(Scanner *scanner, TSSymbol token, uint32_t length) {
    mark(scanner, length);
    return (Part){token, length};
}

static Part scan_expansion_part(Scanner *scanner, int32_t first, const bool *valid) {
    switch (first) {
    case ')':
        return fixed(scanner, EXPANSION_CLOSE, 1);
    case ':': {
        uint32_t length = 1;
        while (length < scanner->state.remaining && !is_one_of(peek(scanner, length), "=:()$")) {
            length++;
        }
        bool has_value = length < scanner->state.remaining && peek(scanner, length) == '=';
        return fixed(scanner, MODIFIER, length + has_value);
    }
    case '[':
        return (Part){SUBSCRIPT, scan_text(scanner, 1, ":)")};
    default:
        if (valid[VARIABLE_NAME]) {
            return (Part){VARIABLE_NAME, scan_text(scanner, 1, "[:)")};
        }
        return (Part){TEXT, scan_text(scanner, first == '(' ? 0 : 1, ":)")};
    }
}

// Reads the next part of a word or of a body. Whatever is still open at the end is closed there.
static Part scan_part(Scanner *scanner, const bool *valid) {
    State *state = &scanner->state;
    int32_t first = peek(scanner, 0);
    if (state->raw_length > 0) {
        Part part = fixed(scanner, RAW_STRING, state->raw_length);
        state->raw_length = 0;
        return part;
    }
    if (state->remaining == 0) {
        if (valid[ACTIONS_CLOSE]) {
            mark(scanner, 1);
            return (Part){first == '}' ? ACTIONS_CLOSE : RECOVERY, 0};
        }
        TSSymbol inner = valid[STRING_CLOSE] ? STRING_CLOSE : EXPANSION_CLOSE;
        return fixed(scanner, valid[WORD_END] ? WORD_END : inner, 0);
    }
    if (is_one_of(first, "$@") && state->remaining > 1 && peek(scanner, 1) == '(') {
        return fixed(scanner, EXPANSION_OPEN, 2);
    }
    if (valid[EXPANSION_CLOSE]) {
        return scan_expansion_part(scanner, first, valid);
    }
    if (valid[ACTIONS_CLOSE]) {
        return (Part){TEXT, scan_text(scanner, 1, "")};
    }
    if (first == '"') {
        return fixed(scanner, valid[STRING_CLOSE] ? STRING_CLOSE : STRING_OPEN, 1);
    }
    if (first == '\\' && state->remaining > 1) {
        return fixed(scanner, ESCAPE_SEQUENCE, 2);
    }
    return (Part){TEXT, scan_text(scanner, 1, "\"\\")};
}

bool tree_sitter_jamfile_external_scanner_scan(void *payload, TSLexer *lexer, const bool *valid) {
    Scanner *scanner = payload;
    scanner->lexer = lexer;
    array_clear(&scanner->passed);
    if (valid[ACTIONS_START] && !valid[RECOVERY]) {
        mark(scanner, 0);
        scanner->state = (State){actions_length(scanner), 0};
        lexer->result_symbol = ACTIONS_START;
    } else if (valid[EXPANSION_OPEN] && !valid[RECOVERY]) {
        Part part = scan_part(scanner, valid);
        scanner->state.remaining -= part.length;
        lexer->result_symbol = part.token;
    } else {
        while (is_space(lexer->lookahead)) {
            lexer->advance(lexer, true);
        }
        if (lexer->eof(lexer)) {
            return false;
        }
        scanner->state = (State){0, 0};
        lexer->result_symbol = scan_token(scanner, valid);
    }
    return lexer->result_symbol != RECOVERY;
}

void *tree_sitter_jamfile_external_scanner_create(void) { return ts_calloc(1, sizeof(Scanner)); }

void tree_sitter_jamfile_external_scanner_destroy(void *payload) {
    Scanner *scanner = payload;
    array_delete(&scanner->passed);
    ts_free(scanner);
}

unsigned tree_sitter_jamfile_external_scanner_serialize(void *payload, char *buffer) {
    const Scanner *scanner = payload;
    memcpy(buffer, &scanner->state, sizeof(State));
    return sizeof(State);
}

void tree_sitter_jamfile_external_scanner_deserialize(void *payload, const char *buffer,
                                                      unsigned length) {
    Scanner *scanner = payload;
    scanner->state = (State){0, 0};
    if (length == sizeof(State)) {
        memcpy(&scanner->state, buffer, sizeof(State));
    }
}
