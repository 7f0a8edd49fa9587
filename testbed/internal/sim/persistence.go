package sim

func (s *simulation) attachPersistence() error { return nil }
