# Three NATS servers, two nodes with failover, and a container for each sensor of the built-in demo scenario.
# See docs/deployment.md.

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  logging: {driver: json-file, options: {max-size: 10m, max-file: "3"}}

x-nats: &nats
  <<: *confined
  image: ${NATS_IMAGE:-nats:2.15}
  command: [--config, /etc/nats/nats.conf]

x-fusiond: &fusiond
  <<: *confined
  image: ${FUSIOND_IMAGE:-fusiond}
  depends_on: [nats-1, nats-2, nats-3]
  environment:
    FUSIOND_BUS_URL: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222

x-node: &node
  <<: *fusiond
  command: [fusiond, run, --config, /etc/fusiond/exercise.yaml, --failover]
  volumes: ["./exercise.yaml:/etc/fusiond/exercise.yaml:ro"]
  stop_grace_period: 20s

x-sensor: &sensor
  <<: *fusiond
  # The image's check asks a node.
  healthcheck: {disable: true}

services:
  nats-1:
    <<: *nats
    environment: {SERVER_NAME: nats-1}
    volumes: ["./nats.conf:/etc/nats/nats.conf:ro", "nats-1:/data"]
    ports: ["127.0.0.1:${BUS_PORT_1:-4222}:4222"]
  nats-2:
    <<: *nats
    environment: {SERVER_NAME: nats-2}
    volumes: ["./nats.conf:/etc/nats/nats.conf:ro", "nats-2:/data"]
    ports: ["127.0.0.1:${BUS_PORT_2:-4223}:4222"]
  nats-3:
    <<: *nats
    environment: {SERVER_NAME: nats-3}
    volumes: ["./nats.conf:/etc/nats/nats.conf:ro", "nats-3:/data"]
    ports: ["127.0.0.1:${BUS_PORT_3:-4224}:4222"]

  node-1:
    <<: *node
    ports: ["127.0.0.1:${PAGE_PORT_1:-8080}:8080"]
  node-2:
    <<: *node
    ports: ["127.0.0.1:${PAGE_PORT_2:-8081}:8080"]

  hill-3d:
    <<: *sensor
    command: [sensorsim, run, demo, --sensor, hill-3d]
  harbour-2d:
    <<: *sensor
    command: [sensorsim, run, demo, --sensor, harbour-2d]
  east-passive:
    <<: *sensor
    command: [sensorsim, run, demo, --sensor, east-passive]
  south-passive:
    <<: *sensor
    command: [sensorsim, run, demo, --sensor, south-passive]
  patrol-radar:
    <<: *sensor
    command: [sensorsim, run, demo, --sensor, patrol-radar]

volumes:
  nats-1:
  nats-2:
  nats-3:
