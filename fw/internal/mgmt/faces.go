package mgmt

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
	"github.com/ndnd-cached/ndnd-cached/internal/core"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// createPatience is under the ten seconds that ndn-cxx waits for a response.
const createPatience = 8 * time.Second

func (s *Service) createFace(c *command) (*control.Parameters, error) {
	if c.URI == nil {
		return nil, refuse(control.BadRequest, "Uri is missing")
	}
	options, err := c.faceOptions()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(s.ctx, createPatience)
	defer cancel()
	info, err := s.faces.Create(ctx, face.Request{URI: *c.URI, LocalURI: control.Or(c.LocalURI, ""), Options: options})
	body := properties(info)
	body.URI, body.LocalURI = &info.URI, &info.LocalURI
	body.TuningFirst = options == face.Options{} // as pynfdc asks; whoever gave an option must be able to read it back
	switch {
	case err == nil:
		return body, nil
	case errors.Is(err, face.ErrExists):
		return body, refuse(control.Conflict, "%v", err)
	case errors.Is(err, face.ErrCrowded):
		return nil, refuse(control.Busy, "%v", err)
	case errors.Is(err, face.ErrBadURI):
		return nil, refuse(control.BadRequest, "%v", err)
	case errors.Is(err, face.ErrUnsupported):
		return nil, refuse(control.Unsupported, "%v", err)
	}
	return nil, refuse(control.Unreachable, "%v", err)
}

func (s *Service) updateFace(c *command) (*control.Parameters, error) {
	options, err := c.faceOptions()
	if err != nil {
		return nil, err
	}
	if c.face() == face.InternalID || c.face() == remoteID {
		return nil, refuse(control.Conflict, "the management service's face cannot be changed")
	}
	info, err := s.faces.Update(c.face(), options)
	switch {
	case errors.Is(err, face.ErrUnknown):
		return nil, refuse(control.NotFound, "%v", err)
	case err != nil:
		return nil, refuse(control.Conflict, "%v", err)
	}
	return properties(info), nil
}

func (s *Service) destroyFace(c *command) (*control.Parameters, error) {
	if control.Or(c.FaceID, 0) == 0 {
		return nil, refuse(control.BadRequest, "FaceId is missing")
	}
	s.faces.Destroy(c.face())
	if !(routing{s}).HasFace(c.face()) {
		s.rib.RemoveFace(c.face()) // now, so that the next request does not find its routes
	}
	return &control.Parameters{FaceID: c.FaceID}, nil
}

func (c *command) faceOptions() (face.Options, error) {
	flag, err := c.switches()
	switch {
	case err != nil:
		return face.Options{}, err
	case control.Or(c.Persistency, 0) > control.Permanent:
		return face.Options{}, refuse(control.BadRequest, "FacePersistency is unknown")
	}
	o := face.Options{
		LocalFields: flag(control.LocalFields), Reliable: flag(control.Reliability), CongestionMarking: flag(control.CongestionMarking),
		MarkingInterval: c.MarkingInterval, CongestionThreshold: saturate(c.CongestionThreshold), MTU: saturate(c.MTU),
	}
	if c.Persistency != nil {
		o.Persistency = new(face.Persistency(*c.Persistency))
	}
	return o, nil
}

func saturate(field *uint64) *int {
	if field == nil {
		return nil
	}
	return new(int(min(*field, math.MaxInt32)))
}

// properties is the body that the responses to create and update share.
func properties(info face.Info) *control.Parameters {
	s := status(info)
	return &control.Parameters{
		FaceID: &s.ID, Flags: &s.Flags, Persistency: &s.Persistency,
		MarkingInterval: s.MarkingInterval, CongestionThreshold: s.CongestionThreshold, MTU: s.MTU,
	}
}

func describe(info face.Info) control.Face {
	f := control.Face{
		ID: uint64(info.ID), URI: info.URI, LocalURI: info.LocalURI,
		Persistency: control.Persistency(info.Persistency), Link: uint64(info.Link),
		Flags: control.LocalFields.If(info.LocalFields) | control.Reliability.If(info.Reliable) | control.CongestionMarking.If(info.Enabled),
	}
	if info.Local {
		f.Scope = control.Local
	}
	return f
}

func status(info face.Info) control.FaceStatus {
	s := control.FaceStatus{
		Face: describe(info), MarkingInterval: &info.Interval, CongestionThreshold: new(uint64(info.Threshold)),
		MTU: new(uint64(cmp.Or(info.MTU, ndn.MaxPacketSize))), Packets: packets(info.Traffic), InBytes: info.InBytes, OutBytes: info.OutBytes,
	}
	if info.ExpiresIn > 0 {
		s.Expiration = &info.ExpiresIn
	}
	return s
}

func packets(t core.Traffic) control.Packets {
	return control.Packets{
		InInterests: t.InInterests, InData: t.InData, InNacks: t.InNacks,
		OutInterests: t.OutInterests, OutData: t.OutData, OutNacks: t.OutNacks,
	}
}

func (s *Service) listFaces() ([]byte, error) { return s.filterFaces(control.FaceFilter{}), nil }

func (s *Service) queryFaces(argument ndn.Component) ([]byte, error) {
	filter, err := control.ParseFaceFilter(argument)
	if err != nil {
		return nil, refuse(control.BadRequest, "malformed filter: %v", err)
	}
	return s.filterFaces(filter), nil
}

func (s *Service) filterFaces(filter control.FaceFilter) []byte {
	var matches []control.FaceStatus
	for _, info := range s.faces.List() {
		if filter.Matches(describe(info)) {
			matches = append(matches, status(info))
		}
	}
	return control.EncodeList(matches...)
}

func (s *Service) listChannels() ([]byte, error) {
	var channels []control.Channel
	for _, uri := range s.faces.Channels() {
		channels = append(channels, control.Channel{LocalURI: uri})
	}
	return control.EncodeList(channels...), nil
}
