-- Applies a batch, and returns the verdict and the session on offer.
local name, session, sequence, lifetime = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local added, removed, firstSession, limit = ARGV[5], ARGV[6], ARGV[7], tonumber(ARGV[8])
local applied, overflowed, noSession, replayed = 0, 1, 2, 3

redis.call('HSETNX', holderKey(name), 'session', firstSession)
local state = redis.call('HMGET', holderKey(name), 'session', 'sequence')
local current, tag = tonumber(state[1]), tagOf(session, name)
if session == current + 1 then
  redis.call('ZADD', expiries, 'XX', 0, tagOf(current, name))
elseif session ~= current or not live(tag) then
  return { noSession, current + 1 }
elseif sequence <= tonumber(state[2]) then
  return { replayed, current + 1 }
end
redis.call('HSET', holderKey(name), 'session', ARGV[2], 'sequence', ARGV[3])
redis.call('ZADD', expiries, now + lifetime, tag)

local count, verdict = tonumber(redis.call('GET', entries)) or 0, applied
for id in eids(removed) do
  count = count - redis.call('SREM', sessionKey(tag), id)
  redis.call('ZREM', chunkKey(id), tag)
end
for id in eids(added) do
  if count < limit then
    count = count + redis.call('SADD', sessionKey(tag), id)
    redis.call('ZADD', chunkKey(id), 'NX', now, tag)
  elseif redis.call('SISMEMBER', sessionKey(tag), id) == 0 then
    verdict = overflowed
  end
end
redis.call('SET', entries, count)
return { verdict, 0 }
