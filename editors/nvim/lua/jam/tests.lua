--- Runs Boost's tests, and puts their failures into the quickfix list.
local M = {}

---@class jam.Line
---@field file string
---@field line integer
---@field message? string

--- A line that `jam-run --test-results` writes.
---@class jam.TestResult
---@field name string
---@field configuration string[]
---@field outcome "passed"|"failed"|"skipped"
---@field message? string
---@field declaration jam.Line
---@field cause? jam.Line

---@param file string
---@param folder string Where the build has run.
---@return vim.quickfix.entry[]
local function failures_in(file, folder)
  local entries = {}
  for _, line in ipairs(vim.fn.readfile(file)) do
    ---@type jam.TestResult
    local result = vim.json.decode(line, { luanil = { object = true } })
    if result.outcome == "failed" then
      local place = result.cause or result.declaration
      local is_absolute = vim.fn.isabsolutepath(place.file) == 1
      local configuration = table.concat(result.configuration, " ")
      entries[#entries + 1] = {
        filename = is_absolute and place.file or vim.fs.joinpath(folder, place.file),
        lnum = place.line,
        type = "E",
        text = ("%s (%s): %s"):format(result.name, configuration, place.message or result.message),
      }
    end
  end
  return entries
end

--- Builds the Jamfile of the current buffer, or the nearest one above its file.
---@param arguments string[] Tests, properties and options for `jam-run`.
function M.run(arguments)
  local markers = { "Jamfile.v2", "Jamfile", "Jamfile.jam", "build.jam", "Jamroot", "Jamroot.jam" }
  local folder = vim.fs.root(0, function(name)
    return vim.list_contains(markers, name)
  end) or vim.fn.getcwd()
  local file = vim.fn.tempname()
  vim.fn.writefile({}, file)
  local project = require("jam.projects").current()
  local command = { "jam-run", "--test-results=" .. file }
  vim.list_extend(command, project and project.arguments or {})
  vim.list_extend(command, arguments)

  ---@param build vim.SystemCompleted
  local function show(build)
    local entries = failures_in(file, folder)
    vim.fn.delete(file)
    vim.fn.setqflist({}, " ", { title = ":JamTest", items = entries })
    vim.cmd.cwindow()
    -- Without the line of counts, the build has ended before its tests.
    local said = build.stderr:match("tests: %d+ passed[^\n]*")
      or vim.trim(build.stderr ~= "" and build.stderr or "there are no tests here")
    vim.notify("jam: " .. said, build.code == 0 and vim.log.levels.INFO or vim.log.levels.WARN)
  end
  vim.notify("jam: running the tests")
  vim.system(command, { cwd = folder, text = true, stdout = false }, vim.schedule_wrap(show))
end

return M
