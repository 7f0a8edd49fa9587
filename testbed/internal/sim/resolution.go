package sim

func (s *simulation) attachResolution() error { return nil }
