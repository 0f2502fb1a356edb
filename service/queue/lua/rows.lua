#!lua flags=no-writes
local rows = {}
for _, id in ipairs(ARGV) do rows[#rows + 1] = call('EXISTS', key('job', id)) == 1 and row(id) or nil end
return rows
