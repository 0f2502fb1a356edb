#!lua flags=allow-oom
-- Shows that a worker is on a question and, with a field and its text, answers it. Nil if it was withdrawn.
local name = key('question', ARGV[1])
if call('EXISTS', name) == 0 then return nil end
require_parts(3, #ARGV)
call('HSET', name, 'touched', now, unpack(ARGV, 2))
return call('HMGET', name, 'job', 'kind', 'edits')
