package resolve

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A desk is a lone resolver, /nrs, that trusts the routers /a and /b and the publisher at /site.
type desk struct {
	*Node
	replies [][]byte
}

func newDesk(seed uint64, parent ndn.Name) *desk {
	d := new(desk)
	d.Node = NewNode(NodeConfig{
		Name: name("/nrs"), Parent: parent, Trust: Trust{Routers: trusting("/a", "/b"), Publishers: trusting("/site")},
		Table:  NewMemoryTable(100, rand.New(rand.NewPCG(seed, 0))),
		Outlet: Outlet{Send: func(frame []byte) { d.replies = append(d.replies, bytes.Clone(frame)) }, Rand: seeded()}, Log: zerolog.Nop(),
	})
	return d
}

// exchange returns the message of the reply to a frame, or nil.
func (d *desk) exchange(frame []byte) []byte {
	d.replies = nil
	d.Receive(0, frame)
	var p packet
	if len(d.replies) == 0 || !p.parse(d.replies[0]) {
		return nil
	}
	return p.message
}

func (d *desk) submit(t testing.TB, frame []byte) (receipt Receipt) {
	t.Helper()
	if err := receipt.parse(d.exchange(frame)); err != nil {
		t.Fatal(err)
	}
	return receipt
}

func signed(b Batch, key *sign.Key) []byte {
	i, _ := signedRequest(Prefix(name("/nrs")), b.encode(), b.Sequence, key)
	return i.Append(nil)
}

// open returns the first batch of a new session.
func (d *desk) open(t testing.TB, holder string) Batch {
	b := Batch{holder: name(holder), Sequence: 1, Lifetime: time.Minute}
	b.Session = d.submit(t, signed(b, keyFor(holder))).Offer
	return b
}

func (d *desk) sources(t *testing.T, uri string) string {
	t.Helper()
	question := Question(name("/nrs"), name(uri))
	f, err := ParseFinding(d.exchange(question.Append(nil)))
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(f.Holders, f.Publishers)
}

var chunkX = []EID{ChunkEID(name("/x"))}

func TestAForgedRegistrationIsRefused(t *testing.T) {
	for what, forge := range map[string]func(b Batch) []byte{
		"an unknown key":       func(b Batch) []byte { return signed(b, keyFor("/stranger")) },
		"another router's key": func(b Batch) []byte { return signed(b, keyFor("/b")) },
		"a digest":             func(b Batch) []byte { return signed(b, nil) },
		"no signature": func(b Batch) []byte {
			i := unsignedRequest(Prefix(name("/nrs")), b.encode())
			return i.Append(nil)
		},
		"an unlisted name": func(b Batch) []byte {
			b.holder = name("/stranger")
			return signed(b, keyFor("/stranger"))
		},
		"a router as a publisher": func(b Batch) []byte {
			b.flags = fromPublisher
			return signed(b, keyFor("/a"))
		},
		"a changed chunk": func(b Batch) []byte {
			b.Added = []EID{{1, 2, 3}}
			honest, _ := signedRequest(Prefix(name("/nrs")), b.encode(), b.Sequence, keyFor("/a"))
			i := ndn.Interest{Name: Prefix(name("/nrs"))}
			i.SetParameters(bytes.Replace(honest.Parameters, b.Added[0][:], chunkX[0][:], 1))
			return i.Append(nil)
		},
		"a batch for another resolver": func(b Batch) []byte {
			honest, _ := signedRequest(Prefix(name("/other")), b.encode(), b.Sequence, keyFor("/a"))
			i := ndn.Interest{Name: Prefix(name("/nrs"))}
			i.SetParameters(honest.Parameters)
			return i.Append(nil)
		},
	} {
		t.Run(what, func(t *testing.T) {
			d := newDesk(1, nil)
			b := d.open(t, "/a")
			b.Added = chunkX
			want(t, "receipt", d.submit(t, forge(b)), Receipt{Verdict: Untrusted, flags: takesPublishers})
			want(t, "sources", d.sources(t, "/x"), "[] []")
			want(t, "forged", d.counts.Forged, 1)
			want(t, "verdict on the honest batch", d.submit(t, signed(b, keyFor("/a"))).Verdict, Applied)
		})
	}
}

func TestAReplayedRegistrationIsRefused(t *testing.T) {
	d := newDesk(1, nil)
	b := d.open(t, "/a")
	b.Added = chunkX
	registration := signed(b, keyFor("/a"))
	d.submit(t, registration)
	b.Sequence, b.Added, b.Removed = 2, nil, chunkX
	d.submit(t, signed(b, keyFor("/a")))

	want(t, "in the same session", d.submit(t, registration).Verdict, Replayed)
	d.submit(t, signed(d.open(t, "/a"), keyFor("/a")))
	want(t, "in the next session", d.submit(t, registration).Verdict, NoSession)
	want(t, "sources", d.sources(t, "/x"), "[] []")

	restarted := newDesk(2, nil)
	want(t, "after a restart", restarted.submit(t, registration).Verdict, NoSession)
	want(t, "and again", restarted.submit(t, registration).Verdict, NoSession)
}

func TestARouterWithdrawsOnlyItsOwn(t *testing.T) {
	d := newDesk(1, nil)
	a, b := d.open(t, "/a"), d.open(t, "/b")
	a.Added, b.Removed = chunkX, chunkX
	d.submit(t, signed(a, keyFor("/a")))
	d.submit(t, signed(b, keyFor("/b")))
	want(t, "sources", d.sources(t, "/x/seg=5"), "[/a] []")
}

func TestARouterCannotPublish(t *testing.T) {
	d := newDesk(1, nil)
	b := d.open(t, "/a")
	b.Added = []EID{PrefixEID(name("/x"))}
	d.submit(t, signed(b, keyFor("/a")))
	want(t, "sources", d.sources(t, "/x/y"), "[] []")
}

func TestTheLargestMessagesFitAPacket(t *testing.T) {
	longest := name("/" + strings.Repeat("n", maxNameSize-2))
	const rsaSignature = 512
	b := Batch{holder: longest, Session: 1 << 60, Sequence: 1 << 60, Lifetime: maxLifetime, Added: make([]EID, maxChanges+1)}
	b.Parts = make([]Part, len(b.Added))
	i, _ := signedRequest(Prefix(longest), b.encode(), b.Sequence, keyFor("/a"))
	var a answer
	for range MaxHolders {
		a.holders, a.parts = append(a.holders, longest), append(a.parts, span(1, 1))
	}
	a.publishers = a.holders[:maxPublishers]
	reply := ndn.Data{Name: i.Name, Content: a.encode()}
	if batch, answer := len(i.Append(nil))+rsaSignature+maxNameSize, len(reply.Append(nil)); max(batch, answer) > ndn.MaxPacketSize-100 {
		t.Errorf("a batch takes %d bytes and an answer %d", batch, answer)
	}
}

// FuzzResolver gives a resolver its input as a frame and, since the digest would
// stop most of those, as the message of an unsigned and a signed request and of its parent's reply.
func FuzzResolver(f *testing.F) {
	b := newDesk(1, nil).open(f, "/a")
	b.Added, b.Removed = chunkX, chunkX
	q, a := query{name("/x/v=1"), name("/a"), publishersOnly}, answer{[]ndn.Name{name("/a")}, []ndn.Name{name("/site")}, []Part{span(3, 70)}, 1, global}
	for _, seed := range [][]byte{b.encode(), q.encode(), a.encode(), (&Receipt{Replayed, 7, takesPublishers}).encode(), signed(b, keyFor("/a"))} {
		f.Add(seed)
	}
	key, prefix := keyFor("/a"), Prefix(name("/nrs"))
	f.Fuzz(func(t *testing.T, input []byte) {
		d := newDesk(1, name("/up"))
		unsigned, trusted := unsignedRequest(prefix, input), ndn.Interest{Name: prefix}
		d.Receive(0, unsigned.Append(nil))
		if d.counts.Batches != 0 {
			t.Fatal("an unsigned batch was applied")
		}
		_ = key.SignInterest(&trusted, input, time.UnixMilli(0), 0)
		climbing := unsignedRequest(prefix, q.encode())
		for _, frame := range [][]byte{input, trusted.Append(nil), climbing.Append(nil), (&ndn.Data{Name: climbing.Name, Content: input}).Append(nil)} {
			d.Receive(0, frame)
		}
		d.Advance(MaxTimeout)
		for _, frame := range d.replies {
			if !new(packet).parse(frame) {
				t.Fatalf("the resolver sent %x", frame)
			}
		}
		if _ = new(Receipt).parse(input); d.Stats().Entries > 100 || len(d.climbing.byDigest) > 0 {
			t.Fatalf("%d entries and %d pending queries are left", d.Stats().Entries, len(d.climbing.byDigest))
		}
	})
}
