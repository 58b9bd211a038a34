# Written by `cascade deploy compose`.
#
#   docker-compose run --rm coordinator [FLAG...]   run `cascade solve`, with any more of its flags
#   docker-compose down                             remove the containers

x-container: &container
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s

x-worker: &worker
  <<: *container
  restart: on-failure:30
  healthcheck:
    test: [CMD, cascade, health, "127.0.0.1:7071"]
    interval: 30s
    timeout: 10s

services:
  worker-e1:
    <<: *worker
    image: "cascade:local"
    pull_policy: never
    build:
      context: "."
      dockerfile: deploy/Dockerfile
    entrypoint:
      - cascade
      - "worker"
      - "/problem/gp14.yaml"
      - "--element=e1"
      - "--insecure"
      - "--listen=:7070"
      - "--health-listen=:7071"
      - "--exit-when-done"
      - "--exit-when-idle=4m0s"
    volumes:
      - {type: bind, source: "./examples/gp14.yaml", target: "/problem/gp14.yaml", read_only: true}

  worker-e2:
    <<: *worker
    image: "cascade:local"
    pull_policy: never
    entrypoint:
      - cascade
      - "worker"
      - "/problem/gp14.yaml"
      - "--element=e2"
      - "--insecure"
      - "--listen=:7070"
      - "--health-listen=:7071"
      - "--exit-when-done"
      - "--exit-when-idle=4m0s"
    volumes:
      - {type: bind, source: "./examples/gp14.yaml", target: "/problem/gp14.yaml", read_only: true}
    depends_on:
      - worker-e1

  worker-e3:
    <<: *worker
    image: "cascade:local"
    pull_policy: never
    entrypoint:
      - cascade
      - "worker"
      - "/problem/gp14.yaml"
      - "--element=e3"
      - "--insecure"
      - "--listen=:7070"
      - "--health-listen=:7071"
      - "--exit-when-done"
      - "--exit-when-idle=4m0s"
    volumes:
      - {type: bind, source: "./examples/gp14.yaml", target: "/problem/gp14.yaml", read_only: true}
    depends_on:
      - worker-e1

  worker-e4:
    <<: *worker
    image: "cascade:local"
    pull_policy: never
    entrypoint:
      - cascade
      - "worker"
      - "/problem/gp14.yaml"
      - "--element=e4"
      - "--insecure"
      - "--listen=:7070"
      - "--health-listen=:7071"
      - "--exit-when-done"
      - "--exit-when-idle=4m0s"
    volumes:
      - {type: bind, source: "./examples/gp14.yaml", target: "/problem/gp14.yaml", read_only: true}
    depends_on:
      - worker-e1

  worker-e5:
    <<: *worker
    image: "cascade:local"
    pull_policy: never
    entrypoint:
      - cascade
      - "worker"
      - "/problem/gp14.yaml"
      - "--element=e5"
      - "--insecure"
      - "--listen=:7070"
      - "--health-listen=:7071"
      - "--exit-when-done"
      - "--exit-when-idle=4m0s"
    volumes:
      - {type: bind, source: "./examples/gp14.yaml", target: "/problem/gp14.yaml", read_only: true}
    depends_on:
      - worker-e1

  coordinator:
    <<: *container
    image: "cascade:local"
    pull_policy: never
    entrypoint:
      - cascade
      - "container"
      - "coordinate"
      - "--worker=e1=worker-e1:7070"
      - "--worker=e2=worker-e2:7070"
      - "--worker=e3=worker-e3:7070"
      - "--worker=e4=worker-e4:7070"
      - "--worker=e5=worker-e5:7070"
      - "--advice=see `docker-compose logs HOST`"
      - "--"
      - "solve"
      - "/problem/gp14.yaml"
      - "--insecure"
      - "--worker-timeout=2m0s"
    volumes:
      - {type: bind, source: "./examples/gp14.yaml", target: "/problem/gp14.yaml", read_only: true}
    depends_on:
      - worker-e1
      - worker-e2
      - worker-e3
      - worker-e4
      - worker-e5
