package nrs_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/nrs"
)

// A global resolver and a publisher, both on a forwarder in this process.
// For the forwarder of the host, pass nrs.Transport("") in place of its Dial.
func Example() {
	check := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	dir, err := os.MkdirTemp("", "nrs")
	check(err)
	defer os.RemoveAll(dir)
	key := filepath.Join(dir, "video")
	check(nrs.GenerateKey(key))

	cfg := fw.DefaultConfig()
	cfg.Listen.UDP = []string{"127.0.0.1:0"}
	forwarder, err := fw.Start(cfg, zerolog.Nop())
	check(err)
	defer forwarder.Close()

	global := nrs.Config{Name: ndn.MustParseName("/world/nrs"), Publishers: map[string]string{"/campus/b": key + ".pub"}}
	resolver, err := nrs.Start(global, forwarder.Dial, zerolog.Nop())
	check(err)
	defer resolver.Close()

	publisher, err := nrs.Publish(context.Background(), nrs.Publication{
		Prefixes: []ndn.Name{ndn.MustParseName("/video")}, At: ndn.MustParseName("/campus/b"), Key: key + ".key", Resolver: global.Name,
	}, forwarder.Dial, zerolog.Nop())
	check(err)
	defer publisher.Close()
	fmt.Println("published")
	// Output: published
}
