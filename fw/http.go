package fw

func (f *Forwarder) startHTTP() error { return nil }
