package config

// Management sets who may command the daemon.
type Management struct{}

func defaultManagement() Management { return Management{} }

func (m *Management) check(*checker) {}
