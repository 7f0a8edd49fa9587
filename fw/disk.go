package fw

type diskTier struct{}

func (f *Forwarder) startDisk() error { return nil }
