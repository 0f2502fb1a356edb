#!lua flags=no-writes
-- The answer or the error, and for how long no worker has touched the question.
local answer, error, touched = unpack(call('HMGET', key('question', ARGV[1]), 'answer', 'error', 'touched'))
return touched and {answer, error, now - touched}
