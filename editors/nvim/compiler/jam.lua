vim.g.current_compiler = "jam"

local formats = {
  -- jam-run's own messages, which have their place on the second line.
  "%Eerror: %m",
  "%Eerror[%*[^]]]: %m",
  "%Wwarning: %m",
  "%Wwarning[%*[^]]]: %m",
  "%Z%\\s%#--> %f:%l:%c",
  -- Those of GCC and Clang.
  "%f:%l:%c: %trror: %m",
  "%f:%l:%c: fatal %trror: %m",
  "%f:%l:%c: %tarning: %m",
  "%f:%l:%c: %tote: %m",
  "%f:%l: %trror: %m",
  "%f:%l: %tarning: %m",
}
-- Those of MSVC, which have a code in place of the last colon, and of clang-cl.
for _, place in ipairs({ "%f(%l\\,%c)", "%f(%l)" }) do
  for _, severity in ipairs({ "%trror", "fatal %trror", "%tarning", "%tote" }) do
    formats[#formats + 1] = place .. "%\\s%#: " .. severity .. "%*[: ]%m"
  end
end
vim.cmd("CompilerSet makeprg=jam-run")
vim.cmd("CompilerSet errorformat=" .. vim.fn.escape(table.concat(formats, ","), " \\"))
require("jam.make").enable()
