package fw

type resolution struct{}

func (f *Forwarder) startResolution() error { return nil }
