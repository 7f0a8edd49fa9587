package client

import (
	"bytes"
	"context"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	// cachePatience is how long a cache may take to give what it holds.
	cachePatience = 2 * time.Second
	// maxVersionPages bounds the listing of versions, and maxVersionsTried the search for a whole one.
	maxVersionPages, maxVersionsTried = 4096, 32
)

// A candidate is a version that some cache has a packet of.
type candidate struct {
	discovery
	// plain is set if it is one Data without a segment number, which is still to be fetched.
	plain bool
}

func (v candidate) compare(other candidate) int { return bytes.Compare(v.name, other.name) }

// newestWhole chooses among the versions that Interests turned up and those that the
// local forwarder lists. It takes none older than a fresh one, whose producer may well be there.
func (c *Client) newestWhole(ctx context.Context, object ndn.Name, found []discovery, o FetchOptions) (discovery, bool) {
	var versions []candidate
	for _, d := range found {
		versions = append(versions, candidate{discovery: d})
	}
	versions = append(versions, c.cachedVersions(ctx, object)...)
	slices.SortStableFunc(versions, candidate.compare)
	versions = slices.CompactFunc(versions, func(a, b candidate) bool { return a.compare(b) == 0 })
	if fresh := slices.IndexFunc(versions, func(v candidate) bool { return !v.stale }); fresh >= 0 {
		versions = versions[fresh:]
	}
	for i, v := range slices.Backward(versions) {
		switch {
		case i == 0 && !v.plain: // There is no choice left, and the transfer will say what it lacks.
			return v.discovery, true
		case i > 0 && i < len(versions)-maxVersionsTried:
		case c.isWhole(ctx, &v, o):
			return v.discovery, true
		}
	}
	return discovery{}, false
}

// isWhole fetches all of a version, to be sure before any of it is written.
func (c *Client) isWhole(ctx context.Context, v *candidate, o FetchOptions) bool {
	var err error
	switch {
	case v.plain:
		if v.sample, err = c.Express(ctx, ndn.Interest{Name: v.name, Lifetime: cachePatience}); err == nil {
			err = o.check(v.sample)
		}
	case !v.isPlain():
		o.Patience, o.Progress = cachePatience, nil
		_, err = c.fetchSegments(ctx, v.name, v.sample, io.Discard, o)
	}
	return err == nil
}

// cachedVersions lists those that the local forwarder has any packet of. No Interest can ask that of another cache.
func (c *Client) cachedVersions(ctx context.Context, object ndn.Name) (versions []candidate) {
	if !c.canList(ctx) {
		return nil
	}
	query, depth := control.Parameters{Name: object, After: object.Append(ndn.Component{Type: ndn.Version})}, object.Len()
	for range maxVersionPages {
		page, _ := ownDataset[control.CachePage](ctx, c, "cs/list", query.Component()) // A failure lists nothing.
		for _, packet := range page.Packets {
			if packet.Name.At(depth).Type != ndn.Version {
				return versions
			}
			if name := packet.Name.Prefix(depth + 1); len(versions) == 0 || !name.Equal(versions[len(versions)-1].name) {
				versions = append(versions, candidate{discovery{name: name, stale: true}, name.Equal(packet.Name)})
			}
		}
		if !page.More || len(versions) == 0 {
			break
		}
		query.After = versions[len(versions)-1].name.Append(ndn.Component{Type: math.MaxUint16})
	}
	return versions
}

// canList asks what every forwarder answers, because NFD would leave cs/list to time out.
func (c *Client) canList(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, cachePatience)
	defer cancel()
	content, err := c.Dataset(ctx, "status/general")
	if err != nil {
		return false
	}
	general, err := control.ParseGeneral(content)
	return err == nil && strings.HasPrefix(general.Version, "ndnd-cached")
}
