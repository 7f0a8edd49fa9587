package control

import (
	"errors"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// An Announcement is the argument of rib/announce, and what self-learning sends with Data.
type Announcement struct {
	Prefix     ndn.Name
	Expiration time.Duration
	Validity   sign.Validity
}

const announcementContent = 5

var errAnnouncement = errors.New("an announcement is named PREFIX/32=PA/VERSION/SEGMENT and has content type 5")

// ParseAnnouncement reads an announcement from its Data. It does not verify the signature.
func ParseAnnouncement(wire []byte) (Announcement, error) {
	var d ndn.Data
	if err := d.Parse(wire); err != nil {
		return Announcement{}, err
	}
	keyword := d.Name.At(-3)
	if d.ContentType != announcementContent || keyword.Type != ndn.Keyword || string(keyword.Value) != "PA" ||
		d.Name.At(-2).Type != ndn.Version || d.Name.At(-1).Type != ndn.Segment {
		return Announcement{}, errAnnouncement
	}
	validity, err := sign.FindValidity(d.Content)
	if err != nil {
		return Announcement{}, err
	}
	a := Announcement{Prefix: d.Name.Prefix(-3).Clone(), Validity: validity}
	err = decodeFields(d.Content, required(typeExpiration, &a.Expiration, period(time.Millisecond)))
	return a, err
}

// Announce makes the announcement of a prefix. A digest stands for its signature.
func Announce(prefix ndn.Name, expiration time.Duration, now time.Time) []byte {
	d := ndn.Data{
		Name:        prefix.Append(ndn.Keyword.Text("PA"), ndn.Version.Number(uint64(now.UnixMilli())), ndn.Segment.Number(0)),
		ContentType: announcementContent,
		Content:     period(time.Millisecond).element(nil, typeExpiration, expiration),
	}
	return d.Append(nil)
}

// Lifetime returns how long a route made now would last, which is 0 outside the validity period.
func (a Announcement) Lifetime(now time.Time) time.Duration {
	switch {
	case !a.Validity.Covers(now):
		return 0
	case a.Validity.NotAfter.IsZero():
		return a.Expiration
	}
	return min(a.Expiration, a.Validity.NotAfter.Sub(now))
}
