#!lua flags=allow-oom
-- Gives the format of the stored data. Format 2 only adds to format 1, so the number is all that changes.
-- But an earlier worker would pass over a job's baseline, pins and data files, so it must be gone first.
if call('GET', key('format')) == '1' then
  for _, worker in ipairs(call('SMEMBERS', key('workers'))) do
    if call('EXISTS', key('worker', worker)) == 1 then return '1' end
  end
  call('SET', key('format'), FORMAT)
end
return call('GET', key('format')) or FORMAT
