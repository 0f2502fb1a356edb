#!lua flags=allow-oom
-- Puts a question about a job's best solution to the workers.
local name, id, viewer, kind, edits, lifetime = key('question', ARGV[1]), unpack(ARGV, 2)
local job = visible_job(id, viewer)
if not job then return nil end
if call('HEXISTS', key('output', id), 'assignment') == 0 then return 'no_solution' end
require_parts(5, 5)
call('HSET', name, 'job', id, 'kind', kind, 'edits', edits, 'touched', now)
call('PEXPIRE', name, lifetime)
call('LPUSH', key('questions'), ARGV[1])
call('LTRIM', key('questions'), 0, 9999)
wake_a_worker()
return 'asked'
