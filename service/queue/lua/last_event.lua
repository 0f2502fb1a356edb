#!lua flags=no-writes
return visible_job(ARGV[1], ARGV[2]) and call('XREVRANGE', key('events', ARGV[1]), '+', '-', 'COUNT', 1)[1]
