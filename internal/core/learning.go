package core

import (
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// As in NFD, these are the cost of a route that comes of an announcement, and the longest that a learnt one lasts.
const (
	AnnouncedCost  = 2048
	LearntLifetime = 10 * time.Minute
)

// A Learner keeps the routes that come of prefix announcements on Data. Its methods run on
// the packet path of any worker: they must not block or call the core, and must copy what they keep.
type Learner interface {
	// Covers reports whether an announcement is well-formed, and of a prefix of name.
	Covers(announcement []byte, name ndn.Name) bool
	// Announcement returns that of a prefix in the FIB, or nil.
	Announcement(prefix ndn.Name) []byte
	// Learn adds a route in due course, if the announcement is trusted. It reports whether it had room for the task.
	Learn(face FaceID, announcement []byte) bool
	// Unlearn likewise removes the learnt route of a prefix in the FIB over a face.
	Unlearn(face FaceID, prefix ndn.Name) bool
}

// SetLearner attaches a learner. Without one, announcements are neither read nor sent.
func (r *Router) SetLearner(l Learner) { r.learner = l }

// checkAnnouncement strips from a Data an announcement that is not about it.
func (w *Worker) checkAnnouncement(p *packet) {
	if l := w.router.learner; l == nil || !l.Covers(p.frame.Announcement, p.data.Name) {
		p.frame.Announcement = nil
		w.Dropped(DropAnnouncement, 1)
	}
}

// announcement returns that of the route to a name, or nil.
func (r *Router) announcement(name ndn.Name) []byte {
	if prefix, _, ok := r.fib.Match(name); ok && r.learner != nil {
		return r.learner.Announcement(prefix)
	}
	return nil
}
