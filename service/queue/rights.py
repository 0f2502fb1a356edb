"""What the service's Redis user must be allowed. `INFO` is not here: the service does without it."""

_KEY = "wcsp:key"
NEWS = "wcsp:news"

# Redis checks a right against a whole command, so each has arguments that pass for real ones.
COMMANDS: dict[str, str] = {
    **dict.fromkeys(["ping", "time"], ""),
    **dict.fromkeys(["del", "exists", "get", "incr", "persist", "pttl", "unlink"], _KEY),
    **dict.fromkeys(["hgetall", "hlen", "hvals", "llen", "smembers", "zcard", "zpopmin"], _KEY),
    **dict.fromkeys(["blpop", "hdel", "hexists", "hget", "hmget", "lpush", "pexpire"], f"{_KEY} 0"),
    **dict.fromkeys(["rpush", "sadd", "set", "srem", "xdel", "zrem", "zscore"], f"{_KEY} 0"),
    **dict.fromkeys(["hincrby", "hset", "lrange", "ltrim", "xack", "xrange", "xrevrange"], f"{_KEY} 0 0"),
    **dict.fromkeys(["zadd", "zrange"], f"{_KEY} 0 0"),
    **dict.fromkeys(["xadd", "xautoclaim", "xclaim"], f"{_KEY} 0 0 0 0"),
    "xgroup|create": f"{_KEY} 0 0",
    "xreadgroup": f"GROUP 0 0 STREAMS {_KEY} 0",
    "publish": f"{NEWS} 0",
    "subscribe": NEWS,
    "evalsha": "0 0",
    "script|load": "0",
}


def as_lua() -> str:
    """A table with the words of each command."""
    commands = (f"{name.replace('|', ' ')} {arguments}".split() for name, arguments in COMMANDS.items())
    return "{" + ",".join("{'" + "','".join(words) + "'}" for words in commands) + "}"
