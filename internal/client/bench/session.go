package bench

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/faceuri"
)

// A session is a consumer and a producer attached to a forwarder, with the routes between them.
type session struct {
	consumer *consumer
	producer *producer
	pid      int
	closers  []func()
	wg       sync.WaitGroup
}

func open(ctx context.Context, target Target, test Test) (_ *session, err error) {
	s, run := &session{pid: target.PID}, rand.Uint32()
	defer func() {
		if err != nil {
			s.close()
		}
	}()
	var links [2]link
	for i, peers := range [2]int{test.Peers, 1} {
		if links[i], err = dial(ctx, target, test, peers); err != nil {
			return nil, err
		}
		s.closers = append(s.closers, links[i].close)
	}
	s.consumer, s.producer = newConsumer(test, run, links[0]), &producer{link: links[1], data: dataTemplate(test.Payload)}
	if target.Socket == "" {
		// An idle frame shows a relay where the producer is.
		links[1].send([]byte{100, 0}, []int{2})
	} else if err := s.route(ctx, target, run, test.Routes); err != nil {
		return nil, err
	}
	s.wg.Go(func() { links[0].serve(s.consumer.receive) })
	s.wg.Go(func() { links[1].serve(s.producer.receive) })
	return s, nil
}

func dial(ctx context.Context, target Target, test Test, peers int) (link, error) {
	if !test.Unix {
		return dialUDP(target.UDP, peers, test.Offload)
	}
	conn, err := client.Connect(ctx, target.Socket)
	return streamLink{conn}, err
}

func (s *session) route(ctx context.Context, target Target, run uint32, routes int) error {
	conn, err := client.Connect(ctx, target.Socket)
	if err != nil {
		return err
	}
	if s.pid == 0 {
		s.pid = peerPID(conn)
	}
	manager := client.New(conn)
	s.closers = append(s.closers, manager.Close)
	face, err := s.producerFace(ctx, manager, run)
	if err != nil {
		return fmt.Errorf("attach the producer: %w", err)
	}
	// Closing the face takes its routes along.
	s.closers = append(s.closers, func() {
		ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
		defer cancel()
		_, _ = manager.Command(ctx, "faces/destroy", control.Parameters{FaceID: face})
	})
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(16)
	for route := range routes {
		group.Go(func() error {
			_, err := manager.Command(ctx, "rib/register", control.Parameters{Name: routeName(run, route), FaceID: face})
			return err
		})
	}
	// NFD answers a registration before its FIB has the route.
	defer time.Sleep(50 * time.Millisecond)
	return group.Wait()
}

// producerFace returns the id of the forwarder's face to the producer.
func (s *session) producerFace(ctx context.Context, manager *client.Client, run uint32) (*uint64, error) {
	if udp, ok := s.producer.link.(*udpLink); ok {
		made, err := manager.Command(ctx, "faces/create", control.Parameters{URI: new(faceuri.Format(faceuri.UDP, udp.conns[0].LocalAddr()))})
		return made.FaceID, err
	}
	// A stream learns its id from a registration of its own, made on loan to a client.
	conn := s.producer.link.(streamLink).conn
	borrower := client.New(borrowed{conn})
	made, err := borrower.Command(ctx, "rib/register", control.Parameters{Name: routeName(run, 0)})
	borrower.Close()
	_ = conn.SetDeadline(time.Time{})
	return made.FaceID, err
}

// A borrowed connection stays open: closing it only interrupts its reader.
type borrowed struct{ net.Conn }

func (b borrowed) Close() error { return b.SetReadDeadline(time.Now()) }

func (s *session) close() {
	if s.consumer != nil {
		s.consumer.stop()
	}
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
	s.wg.Wait()
}
