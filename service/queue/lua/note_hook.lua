#!lua flags=allow-oom
local id, state, attempts, outcome, pause = unpack(ARGV)
if not call('ZSCORE', key('hooks'), id) then return end
update({id = id}, {hook_state = state, hook_attempts = attempts, hook_outcome = outcome})
if state == 'waiting' then call('ZADD', key('hooks'), now + pause, id) else call('ZREM', key('hooks'), id) end
