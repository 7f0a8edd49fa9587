// Package redistable keeps a resolver's table in Redis, so that several resolvers can share it.
package redistable

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/url"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// The scripts make each operation one atomic round trip. They go by the
// server's clock, as the resolvers have none in common.
var (
	//go:embed keys.lua
	keysLua string
	//go:embed apply.lua
	applyLua string
	//go:embed holders.lua
	holdersLua string
	//go:embed sweep.lua
	sweepLua string
)

const (
	// timeout bounds an operation. After one has failed, the others fail at once for
	// a rest, so that a dead server does not make queries pile up.
	timeout = 2 * time.Second
	rest    = time.Second
	// sweepLimit bounds the entries freed in one call, during which Redis serves no one else.
	sweepLimit = 10_000
)

// A Table is a [resolve.Table] for one goroutine at a time.
type Table struct {
	client                *redis.Client
	apply, holders, sweep *redis.Script
	// root starts every key, so that resolvers share a table if they share a name.
	root  []string
	limit int
	rand  *rand.Rand

	fault     error
	restUntil core.Time
}

// CheckURL reports what is wrong with a server's URL. The error never repeats a password.
func CheckURL(text string) error {
	_, err := parseURL(text)
	return err
}

func parseURL(text string) (*redis.Options, error) {
	options, err := redis.ParseURL(text)
	if quoting, ok := errors.AsType[*url.Error](err); ok {
		err = quoting.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%w; write it like redis://127.0.0.1:6379/0 or unix:///run/redis/redis.sock", err)
	}
	return options, nil
}

// Open returns the table of the resolvers with this name, which holds at most limit
// entries. Each operation connects if it must, so the server need not run yet.
func Open(serverURL string, resolver ndn.Name, limit int, random *rand.Rand) (*Table, error) {
	options, err := parseURL(serverURL)
	if err != nil {
		return nil, err
	}
	// A batch that was applied but not acknowledged would be refused as a replay the second time.
	options.MaxRetries, options.DialerRetries, options.ContextTimeoutEnabled = -1, 1, true
	return &Table{
		client: redis.NewClient(options), root: []string{"nrs:{" + resolver.String() + "}:"}, limit: limit, rand: random,
		apply: redis.NewScript(keysLua + applyLua), holders: redis.NewScript(keysLua + holdersLua), sweep: redis.NewScript(keysLua + sweepLua),
	}, nil
}

// Close ends the connections. The table stays in Redis.
func (t *Table) Close() { _ = t.client.Close() }

// Apply implements [resolve.Table].
func (t *Table) Apply(now core.Time, holder ndn.Name, b *resolve.Batch) (resolve.Receipt, error) {
	var reply []uint64
	err := t.call(now, func(ctx context.Context) (err error) {
		reply, err = t.apply.Run(ctx, t.client, t.root, []byte(holder), b.Session, b.Sequence, b.Lifetime.Milliseconds(),
			resolve.AppendEIDs(nil, b.Added), resolve.AppendEIDs(nil, b.Removed), resolve.FirstSession(t.rand), t.limit,
			b.Accepted, resolve.AppendParts(nil, b.Parts...)).Uint64Slice()
		return err
	})
	if err != nil {
		return resolve.Receipt{}, err
	}
	return resolve.Receipt{Verdict: resolve.Verdict(reply[0]), Offer: reply[1]}, nil
}

// Holders implements [resolve.Table].
func (t *Table) Holders(now core.Time, ids []resolve.EID) (holders []resolve.Holder, err error) {
	err = t.call(now, func(ctx context.Context) error {
		found, err := t.holders.Run(ctx, t.client, t.root, resolve.AppendEIDs(nil, ids), resolve.MaxHolders).StringSlice()
		for _, text := range found {
			if part, name, ok := resolve.NextPart([]byte(text)); ok {
				holders = append(holders, resolve.Holder{Name: name, Part: part})
			}
		}
		return err
	})
	return holders, err
}

// Sweep implements [resolve.Table].
func (t *Table) Sweep(now core.Time) (entries int, err error) {
	err = t.call(now, func(ctx context.Context) (err error) {
		entries, err = t.sweep.Run(ctx, t.client, t.root, sweepLimit).Int()
		return err
	})
	return entries, err
}

func (t *Table) call(now core.Time, operation func(context.Context) error) error {
	if t.fault != nil && now < t.restUntil {
		return t.fault
	}
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	start := time.Now()
	if t.fault = operation(ctx); t.fault != nil {
		t.fault = fmt.Errorf("redis at %s: %w", t.client.Options().Addr, t.fault)
		t.restUntil = now + time.Since(start) + rest
	}
	return t.fault
}
