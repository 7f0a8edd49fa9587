-- Applies a batch, and returns the verdict and the session on offer.
local name, session, sequence, lifetime = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local added, removed, firstSession, limit = ARGV[5], ARGV[6], ARGV[7], tonumber(ARGV[8])
local accepted, parts = tonumber(ARGV[9]), ARGV[10]
local applied, overflowed, noSession, replayed = 0, 1, 2, 3

redis.call('HSETNX', holderKey(name), 'session', firstSession)
local state = redis.call('HMGET', holderKey(name), 'session', 'sequence')
local current, reached, tag = tonumber(state[1]), tonumber(state[2]), tagOf(session, name)
if session == current + 1 then
  redis.call('ZADD', expiries, 'XX', 0, tagOf(current, name))
  reached = 0
elseif session ~= current or not live(tag) then
  return { noSession, current + 1 }
elseif sequence <= reached then
  return { replayed, current + 1 }
end
redis.call('HSET', holderKey(name), 'session', ARGV[2], 'sequence', ARGV[3])
if accepted > reached then -- the server has gone back to an earlier state
  redis.call('ZADD', expiries, 'XX', 0, tag)
  return { noSession, session + 1 }
end
redis.call('ZADD', expiries, now + lifetime, tag)

local count, verdict = tonumber(redis.call('GET', entries)) or 0, applied
for id in eids(removed) do
  count = count - redis.call('SREM', sessionKey(tag), id)
  redis.call('ZREM', chunkKey(id), tag)
  redis.call('HDEL', partsKey(tag), id)
end
local at = 1
for id in eids(added) do
  local size = string.byte(parts, at) == 255 and 17 or 1
  local part = at <= #parts and string.sub(parts, at, at + size - 1) or '\0'
  at = at + size
  if count < limit or redis.call('SISMEMBER', sessionKey(tag), id) == 1 then
    count = count + redis.call('SADD', sessionKey(tag), id)
    redis.call('ZADD', chunkKey(id), 'NX', now, tag)
    redis.call('HSET', partsKey(tag), id, part)
  else
    verdict = overflowed
  end
end
redis.call('SET', entries, count)
return { verdict, 0 }
