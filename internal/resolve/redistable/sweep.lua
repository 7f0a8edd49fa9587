-- Frees up to so many entries of ended sessions, and returns how many entries are left.
local budget, freed = tonumber(ARGV[1]), 0
for _, tag in ipairs(redis.call('ZRANGEBYSCORE', expiries, '-inf', now)) do
  for _, id in ipairs(redis.call('SPOP', sessionKey(tag), budget - freed)) do
    redis.call('ZREM', chunkKey(id), tag)
    redis.call('HDEL', partsKey(tag), id)
    freed = freed + 1
  end
  if freed == budget then break end
  redis.call('ZREM', expiries, tag)
end
return redis.call('DECRBY', entries, freed)
