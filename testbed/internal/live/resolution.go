package live

func (b *bench) attachResolution() error { return nil }
