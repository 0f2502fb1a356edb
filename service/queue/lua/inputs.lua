#!lua flags=no-writes
return visible_job(ARGV[1], ARGV[2]) and {describe(ARGV[1]), call('HGETALL', key('input', ARGV[1]))}
