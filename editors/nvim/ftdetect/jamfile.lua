-- The file type `jam` belongs to another language, JYACC's.
vim.filetype.add({
  extension = { jam = "jamfile" },
  filename = { ["Jamfile.v2"] = "jamfile" },
  pattern = {
    ["[Jj]amfile"] = "jamfile",
    ["[Jj]amrules"] = "jamfile",
    ["[Jj]ambase"] = "jamfile",
    ["[Jj]amroot"] = "jamfile",
    -- A negative priority lets a known name, such as `Makefile`, win.
    [".*/build/jam/.*"] = {
      function(path)
        return not vim.fs.basename(path):find(".", 1, true) and "jamfile" or nil
      end,
      { priority = -1 },
    },
  },
})
