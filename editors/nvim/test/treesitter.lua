-- Checks the plugin with the Tree-sitter grammar. scripts/test-editors installs both and runs this.

local function equal(actual, expected)
  assert(vim.deep_equal(actual, expected), vim.inspect({ actual = actual, expected = expected }))
end

local lines = {
  'rule Tool ( first ? ) { if $(A:S=.o) { VAR = while "a ; b" c#d ; } } # note',
  "actions quietly Run {",
  "  for x in ${y} ; do $(CC) don't",
  "}",
  "Last [ Inner $(1) ] <link>static ;",
}
vim.api.nvim_buf_set_lines(0, 0, -1, false, lines)
vim.bo.filetype = "jamfile"
assert(vim.treesitter.highlighter.active[vim.api.nvim_get_current_buf()])
local parser = assert(vim.treesitter.get_parser())
parser:parse(true)

for word, expected in pairs({
  rule = "keyword",
  Tool = "function",
  first = "variable.parameter",
  ["A:"] = "variable",
  [":S"] = "operator",
  VAR = "variable",
  ["while"] = "",
  ["; b"] = "string",
  ["#d"] = "",
  note = "comment",
  quietly = "keyword",
  Run = "function",
  ["for"] = "",
  CC = "variable",
  Last = "function.call",
  Inner = "function.call",
  ["1"] = "variable.builtin",
  link = "attribute",
}) do
  vim.fn.cursor(1, 1)
  assert(vim.fn.search("\\V" .. word, "c") > 0, word)
  local captures = vim.treesitter.get_captures_at_pos(0, vim.fn.line(".") - 1, vim.fn.col(".") - 1)
  table.sort(captures, function(a, b)
    return a.pattern_id < b.pattern_id
  end)
  equal({ word, #captures > 0 and captures[#captures].capture or "" }, { word, expected })
end

for _, name in ipairs({ "folds", "indents", "injections", "locals", "tags", "textobjects" }) do
  local query = assert(vim.treesitter.query.get("jamfile", name), name)
  assert(query:iter_captures(parser:trees()[1]:root(), 0)(), name)
end

---@param node TSNode
local function shape(node)
  local children = vim.iter(node:iter_children()):map(function(child)
    return shape(child)
  end)
  return { node:type(), { node:range() }, children:totable() }
end

-- The scanner looks ahead and keeps state, so an edit could leave a part of the old tree in place.
local PIECES = { " ", "\n", '"', "'", "$(", ")", "{", "}", " ; ", "#", "#|", "|#", "\\", "x", ":" }
local compared = 0
math.randomseed(1)
for _ = 1, 1000 do
  local row = math.random(#lines)
  local column = math.random(0, #lines[row])
  local last = math.min(column + math.random(0, 2), #lines[row])
  local piece = vim.split(PIECES[math.random(#PIECES)], "\n")
  vim.api.nvim_buf_set_text(0, row - 1, column, row - 1, last, piece)
  local text = table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, false), "\n") .. "\n"
  local fresh = vim.treesitter.get_string_parser(text, "jamfile"):parse()[1]:root()
  local edited = parser:parse()[1]:root()
  if not fresh:has_error() then
    equal({ text, shape(edited) }, { text, shape(fresh) })
    compared = compared + 1
  end
  local end_column = #piece[#piece] + (#piece == 1 and column or 0)
  local removed = { lines[row]:sub(column + 1, last) }
  vim.api.nvim_buf_set_text(0, row - 1, column, row + #piece - 2, end_column, removed)
  equal(parser:parse()[1]:root():has_error(), false)
end
assert(compared > 300, compared)
io.stdout:write("ok the Tree-sitter grammar\n")
