package netlab

import (
	"net"
	"testing"
	"time"
)

func TestALinkCarriesWhatIsNotDropped(t *testing.T) {
	hub, others := Star(t, 1)
	hub.Throttle("v1", "10mbit")
	others[0].Drop("input", "udp length 9")
	var from, to net.Conn
	var fromErr, toErr error
	others[0].Do(func() { to, toErr = net.ListenUDP("udp4", &net.UDPAddr{Port: 7000}) })
	hub.Do(func() { from, fromErr = net.Dial("udp", "10.0.1.2:7000") })
	if fromErr != nil || toErr != nil {
		t.Fatal(fromErr, toErr)
	}
	defer from.Close()
	defer to.Close()
	_, _ = from.Write([]byte("x"))
	_, _ = from.Write([]byte("kept"))
	_ = to.SetReadDeadline(time.Now().Add(30 * time.Second))
	buffer := make([]byte, 10)
	if n, err := to.Read(buffer); string(buffer[:n]) != "kept" {
		t.Errorf("got %q, %v", buffer[:n], err)
	}
}
