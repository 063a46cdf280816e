local M = {}

--- The current buffer's dialect, the state of its evaluation and the chosen configuration, for a
--- status line.
---@return string
function M.status()
  local project = require("jam.projects").current()
  if not project then
    return ""
  end
  return table.concat({ project.dialect, project.state, project.configuration }, ", ")
end

return M
