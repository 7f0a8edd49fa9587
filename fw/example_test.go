package fw_test

import (
	"fmt"
	"log"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// This embeds a forwarder, and asks it for a name that it has no route to.
func Example() {
	cfg := fw.DefaultConfig()
	cfg.Listen.UDP = []string{"127.0.0.1:0"}
	cfg.Cache.Policy = "adaptive"
	forwarder, err := fw.Start(cfg, zerolog.Nop())
	if err != nil {
		log.Fatal(err)
	}
	defer forwarder.Close()

	conn, _ := forwarder.Dial()
	interest := ndn.Interest{Name: ndn.MustParseName("/hello")}
	_, _ = conn.Write(interest.Append(nil))

	buffer := make([]byte, ndn.MaxPacketSize)
	n, _ := conn.Read(buffer)
	var reply ndn.Frame
	if reply.Parse(buffer[:n]) == nil {
		fmt.Println(reply.Nack)
	}
	// Output: NoRoute
}
