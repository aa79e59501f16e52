package sensor

import "github.com/fusiond/fusiond/message"

// Scan is a scan together with the description of its sensor: what every fusion mode takes. The modes trust that it
// has been checked, as the registry does, and change neither part.
type Scan struct {
	*message.Scan
	Spec *Spec
}
