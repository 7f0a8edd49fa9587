package config

// Log sets what the daemon writes to standard error.
type Log struct {
	Level  string `toml:"level"`
	Format string `toml:"format"`
}

func defaultLog() Log { return Log{Level: "info", Format: "text"} }

func (l *Log) check(c *checker) {
	oneOf(c, "log.level", l.Level, "debug", "info", "warn", "error")
	oneOf(c, "log.format", l.Format, "text", "json")
}
