--- Chooses the configuration that the current buffer's project is evaluated and built in.
local M = {}

local TIMEOUT_MS = 10000

---@class jam.Choice
---@field label string
---@field name? string It is nil for the default configuration.
---@field is_build_request? boolean

--- Sends a request about `project`, and gives its result or else the reason why it failed.
---@param project? jam.Status
---@param method string
---@param name? string
---@return any result
---@return string? failure
local function request(project, method, name)
  local client = project and vim.lsp.get_client_by_id(project.client_id)
  if not project or not client then
    return nil, "this buffer is in no project that jam-lsp has loaded"
  end
  local params = { root = project.root, name = name }
  ---@diagnostic disable-next-line: param-type-mismatch (The type lists only the standard methods.)
  local response, failure = client:request_sync(method, params, TIMEOUT_MS)
  if not response then
    return nil, failure or "jam-lsp has stopped"
  end
  return response.result, response.err and response.err.message
end

---@param failure? string
local function report(failure)
  if failure then
    vim.notify("jam: " .. failure, vim.log.levels.ERROR)
  end
end

---@param name? string A name, a Boost build request, or nil for the default configuration.
---@param project? jam.Status By default, that of the current buffer.
function M.choose(name, project)
  project = project or require("jam.projects").current()
  local _, failure = request(project, "jam/chooseConfiguration", name)
  report(failure)
end

function M.pick()
  local project = require("jam.projects").current()
  local listed, failure = request(project, "jam/configurations")
  if not listed then
    return report(failure)
  end
  ---@type jam.Choice[]
  local choices = { { label = "Default" } }
  for _, configuration in ipairs(listed.configurations) do
    choices[#choices + 1] = { label = configuration.name, name = configuration.name }
  end
  if listed.takesBuildRequests then
    choices[#choices + 1] = { label = "Build request…", is_build_request = true }
  end
  vim.ui.select(choices, {
    prompt = "Configuration",
    format_item = function(choice)
      return choice.label
    end,
  }, function(choice)
    if choice and choice.is_build_request then
      vim.ui.input({ prompt = "Build request: " }, function(typed)
        if typed and typed ~= "" then
          M.choose(typed, project)
        end
      end)
    elseif choice then
      M.choose(choice.name, project)
    end
  end)
end

--- The names of the configurations that start with `typed`.
---@param typed string
---@return string[]
function M.complete(typed)
  local listed = request(require("jam.projects").current(), "jam/configurations")
  local names = {}
  for _, configuration in ipairs(listed and listed.configurations or {}) do
    if vim.startswith(configuration.name, typed) then
      names[#names + 1] = configuration.name
    end
  end
  return names
end

return M
