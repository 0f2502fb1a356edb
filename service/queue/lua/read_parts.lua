#!lua flags=allow-oom
-- A text that is replaced while it is read stays until its reader falls silent.
local id, first, last = unpack(ARGV)
call('SET', key('reading', id), 1, 'PX', READING_MS)
call('PEXPIRE', key('parts', id), READING_MS, 'GT')
return call('LRANGE', key('parts', id), first, last)
