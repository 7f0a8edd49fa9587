package mgmt

import (
	"fmt"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	// replayWindow is how far the time of a signature may be from ours.
	replayWindow = time.Minute
	replayMemory = 16384
)

// access decides who may give commands.
type access struct {
	mu sync.Mutex
	// keys has an entry, perhaps an empty one, for each module that demands a signature.
	keys  map[string]sign.Keyring
	guard *sign.ReplayGuard
}

func newAccess(started time.Time) access {
	return access{guard: sign.NewReplayGuard(replayWindow, replayMemory, started)}
}

func (a *access) configure(settings config.Management) error {
	keys, err := settings.Keyrings()
	if err != nil {
		return err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.keys = keys
	return nil
}

func (a *access) authorize(module string, i *ndn.Interest, now time.Time) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	keys, guarded := a.keys[module]
	if !guarded {
		return nil
	}
	signature, err := sign.OfInterest(i)
	if err != nil {
		return err
	}
	signer, err := keys.Verify(signature, now)
	if err != nil {
		return fmt.Errorf("%w for the module %s", err, module)
	}
	return a.guard.Admit(keys[signer].ID, signature, now)
}
