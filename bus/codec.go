package bus

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/fusiond/fusiond/message"
	"github.com/fusiond/fusiond/sensor"
)

func checkToken(what, name string) error {
	if name == "" || strings.ContainsAny(name, ".*> \t\r\n") {
		return fmt.Errorf("%s %q cannot be part of a subject", what, name)
	}
	return nil
}

func encodeScan(scan *message.Scan, asJSON bool) ([]byte, error) {
	if asJSON {
		return json.Marshal(scan)
	}
	return msgpack.Marshal(scan)
}

func encodeSpec(spec *sensor.Spec, asJSON bool) ([]byte, error) {
	if asJSON {
		return json.Marshal(spec)
	}
	return msgpack.Marshal(spec)
}

type joiner struct{ targets []message.Target }

func (j *joiner) add(data []byte) (*message.Picture, error) {
	picture, decode := &message.Picture{}, msgpack.Unmarshal
	if len(data) > 0 && data[0] == '{' {
		decode = json.Unmarshal
	}
	if err := decode(data, picture); err != nil {
		return nil, err
	}
	if picture.Part <= 1 {
		j.targets = nil
	}
	j.targets = append(j.targets, picture.Targets...)
	if picture.Part < picture.Parts {
		return nil, nil
	}
	picture.Targets, picture.Part, picture.Parts = j.targets, 0, 0
	return picture, nil
}
