package live

func (b *bench) attachPersistence() error { return nil }
