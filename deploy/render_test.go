package deploy

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	networking "k8s.io/api/networking/v1"
	policy "k8s.io/api/policy/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer/json"
	"sigs.k8s.io/kustomize/api/krusty"
	"sigs.k8s.io/kustomize/kyaml/filesys"
)

// token stands in for the user's Secret. Unquoted, NATS would not take it for text.
const token = "12e3f00d"

// manifests is a rendered kustomization.
type manifests struct {
	objects   []runtime.Object
	workloads map[string]workload
}

// workload is what a Deployment and a StatefulSet have in common.
type workload struct {
	core.PodTemplateSpec
	name     string
	replicas int
	selector *meta.LabelSelector
	// service and claims are a StatefulSet's.
	service string
	claims  []core.PersistentVolumeClaim
}

func decode(document []byte) (runtime.Object, error) {
	scheme := runtime.NewScheme()
	groups := runtime.NewSchemeBuilder(core.AddToScheme, apps.AddToScheme, networking.AddToScheme, policy.AddToScheme)
	if err := groups.AddToScheme(scheme); err != nil {
		return nil, err
	}
	strict := json.NewSerializerWithOptions(json.DefaultMetaFactory, scheme, scheme, json.SerializerOptions{Yaml: true, Strict: true})
	object, _, err := strict.Decode(document, nil, nil)
	return object, err
}

func render(t *testing.T, dir string) manifests {
	t.Helper()
	resources, err := krusty.MakeKustomizer(krusty.MakeDefaultOptions()).Run(filesys.MakeFsOnDisk(), dir)
	must(t, err)
	m := manifests{workloads: map[string]workload{}}
	for _, resource := range resources.Resources() {
		document, err := resource.AsYAML()
		must(t, err)
		object, err := decode(document)
		if err != nil {
			t.Fatalf("%s: %v", resource.CurId(), err)
		}
		m.objects = append(m.objects, object)
		switch o := object.(type) {
		case *apps.Deployment:
			m.workloads[o.Name] = workload{o.Spec.Template, o.Name, int(*o.Spec.Replicas), o.Spec.Selector, "", nil}
		case *apps.StatefulSet:
			m.workloads[o.Name] = workload{o.Spec.Template, o.Name, int(*o.Spec.Replicas), o.Spec.Selector, o.Spec.ServiceName, o.Spec.VolumeClaimTemplates}
		}
	}
	return m
}

func all[T runtime.Object](m manifests) (found []T) {
	for _, object := range m.objects {
		if wanted, ok := object.(T); ok {
			found = append(found, wanted)
		}
	}
	return found
}

func (m manifests) configMap(t *testing.T, name string) map[string]string {
	t.Helper()
	for _, c := range all[*core.ConfigMap](m) {
		if c.Name == name {
			return c.Data
		}
	}
	t.Fatalf("there is no ConfigMap %s", name)
	return nil
}

func (w workload) container() core.Container { return w.Spec.Containers[0] }

// pod is a container as the kubelet would start it, but with its volumes in folders of the test.
type pod struct {
	args []string
	env  map[string]string
	// paths turns a path in the container into the test's.
	paths *strings.Replacer
}

var reference = regexp.MustCompile(`\$\(\w+\)`)

func (m manifests) pod(t *testing.T, w workload, index int) pod {
	t.Helper()
	c, p := w.container(), pod{env: map[string]string{}, paths: m.mount(t, w)}
	expand := func(text string) string {
		return p.paths.Replace(reference.ReplaceAllStringFunc(text, func(name string) string {
			value, set := p.env[name[2:len(name)-1]]
			if !set {
				t.Fatalf("%s uses %s, which is not set before it", w.name, name)
			}
			return value
		}))
	}
	for _, source := range c.EnvFrom {
		for name, value := range m.configMap(t, source.ConfigMapRef.Name) {
			p.env[name] = value
		}
	}
	fields := map[string]string{
		"metadata.name": w.name + "-" + strconv.Itoa(index), "metadata.labels['" + apps.PodIndexLabel + "']": strconv.Itoa(index),
	}
	for _, variable := range c.Env {
		switch from := variable.ValueFrom; {
		case from == nil:
			p.env[variable.Name] = expand(variable.Value)
		case from.FieldRef != nil && fields[from.FieldRef.FieldPath] != "":
			p.env[variable.Name] = fields[from.FieldRef.FieldPath]
		case from.SecretKeyRef != nil && from.SecretKeyRef.Name == "fusiond-bus" && from.SecretKeyRef.Key == "token":
			p.env[variable.Name] = token
		default:
			t.Fatalf("%s of %s comes from %v", variable.Name, w.name, from)
		}
	}
	for _, arg := range append(c.Command, c.Args...) {
		p.args = append(p.args, expand(arg))
	}
	return p
}

func (m manifests) mount(t *testing.T, w workload) *strings.Replacer {
	t.Helper()
	volumes := map[string]map[string]string{}
	for _, claim := range w.claims {
		volumes[claim.Name] = nil
	}
	for _, volume := range w.Spec.Volumes {
		if volume.ConfigMap != nil {
			volumes[volume.Name] = m.configMap(t, volume.ConfigMap.Name)
		} else if volume.Secret != nil && volume.Secret.SecretName == "fusiond-bus" {
			volumes[volume.Name] = map[string]string{"token": token}
		}
	}
	var pairs []string
	for _, mount := range w.container().VolumeMounts {
		files, found := volumes[mount.Name]
		if !found {
			t.Fatalf("%s has no volume %s", w.name, mount.Name)
		}
		dir := t.TempDir()
		for name, text := range files {
			must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		}
		pairs = append(pairs, mount.MountPath, dir)
	}
	return strings.NewReplacer(pairs...)
}

func (p pod) environment() (env []string) {
	for name, value := range p.env {
		env = append(env, name+"="+p.paths.Replace(value))
	}
	return env
}

// flag returns the value of --name=value.
func (p pod) flag(name string) string {
	for _, arg := range p.args {
		if value, found := strings.CutPrefix(arg, "--"+name+"="); found {
			return value
		}
	}
	return ""
}
