package policy

func init() {
	Register(Definition{
		Name:        "lru",
		Summary:     "evicts the packet that was used longest ago",
		Replacement: func(Env) Replacement { return &lru{} },
	})
}

// lru is a fifo in which a hit makes a packet the newest.
type lru struct{ fifo }

func (l *lru) Touch(slot Slot) { l.renew(slot) }
