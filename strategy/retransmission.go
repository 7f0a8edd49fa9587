package strategy

import (
	"errors"
	"time"
)

var suppressionParameters = []Parameter{
	{Name: "retx-suppression-initial", Help: "milliseconds before a retransmission is first forwarded", Default: 10, Min: 1},
	{Name: "retx-suppression-max", Help: "the most that this wait grows to", Default: 250, Min: 1},
	{Name: "retx-suppression-multiplier", Help: "what each forwarded retransmission multiplies it by", Default: 2, Min: 1, Fractional: true},
}

// suppression holds retransmissions back for a window that grows each time one is forwarded.
type suppression struct {
	initial, most time.Duration
	multiplier    float64
}

func newSuppression(p Parameters) (suppression, error) {
	s := suppression{p.Duration("retx-suppression-initial"), p.Duration("retx-suppression-max"), p["retx-suppression-multiplier"]}
	if s.most < s.initial {
		return s, errors.New("retx-suppression-max must be at least retx-suppression-initial")
	}
	return s, nil
}

// window is the wait once so many retransmissions were forwarded. It grows by whole milliseconds.
func (s *suppression) window(forwarded int) time.Duration {
	window := s.initial
	for last := time.Duration(0); forwarded > 0 && window > last; forwarded-- {
		last, window = window, time.Duration(min(float64(window)*s.multiplier, float64(s.most))).Truncate(time.Millisecond)
	}
	return window
}

// holds reports whether it is too soon to send the Interest to a face again.
func (s *suppression) holds(i *Interest, face FaceID) bool {
	u := i.Upstream(face)
	return u != nil && i.Now-u.Sent < s.window(u.Sends-1)
}

// sinceSent is the time since the Interest last went to any upstream.
func sinceSent(i *Interest) time.Duration {
	var last time.Duration
	for _, u := range i.Upstreams {
		last = max(last, u.Sent)
	}
	return i.Now - last
}

// unused reports whether a face has no copy of the Interest that still lives.
func unused(i *Interest, face FaceID) bool {
	u := i.Upstream(face)
	return u == nil || u.Expiry <= i.Now
}

// nextToRetry returns the cheapest unused hop, or else the one used longest ago, or else 0.
func nextToRetry(i *Interest) (face FaceID) {
	for _, hop := range i.Hops {
		if unused(i, hop.Face) {
			return hop.Face
		}
		if face == 0 || i.Upstream(hop.Face).Sent < i.Upstream(face).Sent {
			face = hop.Face
		}
	}
	return face
}
