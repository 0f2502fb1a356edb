#!lua
-- Gives an ended job of format 1 the input that it lost when it ended.
local job = load_job(ARGV[1])
if not job or job.filename or call('EXISTS', key('input', job.id)) == 1 then return end
require_parts(2, #ARGV)
for at = 2, #ARGV, 2 do put_text(key('input', job.id), ARGV[at], ARGV[at + 1]) end
keep_input(job)
