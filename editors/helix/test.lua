-- Drives Helix in a terminal of Neovim's. scripts/test-editors sets Helix up and runs this.

local project = vim.fn.tempname() .. " é"
assert(vim.system({ "cp", "-r", "examples/hello", project }):wait().code == 0)
vim.fn.writefile(
  { "Mian other : main.c ;", "actions Run { for x in a; do :; done }" },
  project .. "/app/Jamfile",
  "a"
)

vim.o.lines, vim.o.columns = 50, 140
local helix = vim.fn.jobstart({ "hx", "app/Jamfile" }, { term = true, cwd = project })

local function screen()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, false), "\n")
end

--- Moves to `word`, and types `keys` until `text` shows.
local function check(name, word, keys, text)
  for _ = 1, 60 do
    vim.fn.chansend(helix, "gg/" .. word .. "\r\27[D" .. keys)
    local is_shown = vim.wait(1000, function()
      return screen():find(text, 1, true) ~= nil
    end)
    -- Escape closes a popup. What follows it too soon would be read as a key with Alt.
    vim.fn.chansend(helix, "\27")
    vim.wait(200)
    if is_shown then
      return io.stdout:write("ok ", name, "\n")
    end
  end
  error(("%s: no %q on the screen:\n%s"):format(name, text, screen()))
end

assert(
  vim.wait(60000, function()
    return screen():find("LinkLibraries") ~= nil
  end),
  screen()
)
local HIGHLIGHT = ":tree-sitter-highlight-name\r"
check("a call is highlighted", "LinkLibraries", HIGHLIGHT, "function")
check("a variable is highlighted", "\\(TOP", HIGHLIGHT, "variable")
check("actions are highlighted as shell", "done", HIGHLIGHT, "keyword")
check("a diagnostic", "Mian", "", "unknown rule `Mian`")
check("a hover", "main.c", " k", "-Wextra")
vim.fn.jobstop(helix)
vim.fn.delete(project, "rf")
