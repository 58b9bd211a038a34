# Written by `cascade deploy kubernetes`, for Kubernetes 1.31 or later.
#
#   cascade certs certs
#   kubectl create secret generic gp14-coordinator-tls --from-file=certs/coordinator
#   kubectl create secret generic gp14-worker-tls --from-file=certs/worker
#   kubectl apply --server-side -f THIS_FILE
#   cascade follow gp14
#   cascade fetch gp14
#
# Before you apply this file again, or a changed one:
#   kubectl delete job,configmap -l app.kubernetes.io/instance=gp14 --cascade=foreground
#
# To remove the deployment and its runs for good:
#   kubectl delete job,configmap,service,pvc,networkpolicy -l app.kubernetes.io/instance=gp14
#   kubectl delete secret gp14-worker-tls gp14-coordinator-tls
#
# A quota must leave room for:
#   pods=6, persistentvolumeclaims=1, requests.storage=1024Mi
#   requests.cpu=0.6, requests.memory=384Mi
#   limits.memory=3328Mi, and no limits.cpu; if a quota counts that, pass --cpu-limit
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: "gp14-workers"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: cascade
      app.kubernetes.io/instance: "gp14"
      app.kubernetes.io/component: worker
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: 7070}]
      from:
        - podSelector:
            matchLabels:
              cascade/job: "gp14-coordinator"
    - ports: [{port: 9090}] # for Prometheus, wherever it runs
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: "gp14-problem-70e05e7dc29f"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
immutable: true # a restarted pod must find what the run began with
data:
  file-1: |
    # A geometric program with 14 variables, on three levels.
    # Problem 2 of DorMohammadi and Rais-Rohani, Applied Mathematics 3 (2012) 1448-1462.
    # Optimum: 17.58871191
    name: gp14
    variables:
      x1: {lower: 0, start: 5}
      x2: {lower: 0, start: 5}
      x3: {lower: 0, start: 2.76}
      x4: {lower: 0, start: 0.25}
      x5: {lower: 0, start: 1.26}
      x6: {lower: 0, start: 4.64}
      x7: {lower: 0, start: 1.39}
      x8: {lower: 0, start: 0.67}
      x9: {lower: 0, start: 0.76}
      x10: {lower: 0, start: 1.7}
      x11: {lower: 0, start: 2.26}
      x12: {lower: 0, start: 1.41}
      x13: {lower: 0, start: 2.71}
      x14: {lower: 0, start: 2.66}
    elements:
      e1:
        minimize: x1^2 + x2^2
      e2:
        parent: e1
        constraints:
          g1: (x3^-2 + x4^2) / x5^2 <= 1
          h1: x1^2 == x3^2 + x4^-2 + x5^2
      e3:
        parent: e1
        constraints:
          g2: (x5^2 + x6^-2) / x7^2 <= 1
          h2: x2^2 == x5^2 + x6^2 + x7^2
      e4:
        parent: e2
        constraints:
          g3: (x8^2 + x9^2) / x11^2 <= 1
          g4: (x8^-2 + x10^2) / x11^2 <= 1
          h3: x3^2 == x8^2 + x9^-2 + x10^-2 + x11^2
      e5:
        parent: e3
        constraints:
          g5: (x11^2 + x12^-2) / x13^2 <= 1
          g6: (x11^2 + x12^2) / x14^2 <= 1
          h4: x6^2 == x11^2 + x12^2 + x13^2 + x14^2
---
apiVersion: v1
kind: Service
metadata:
  name: "gp14-worker-e1"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    cascade/job: "gp14-worker-e1"
    cascade/edition: "6c53d8231fb4" # never a pod that still has the old files
  ports:
    - {name: grpc, port: 7070}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: "gp14-worker-e1"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
    app.kubernetes.io/component: worker
    cascade/job: "gp14-worker-e1"
    cascade/edition: "6c53d8231fb4"
  annotations:
    cascade/element: "e1"
spec:
  backoffLimit: 6
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: Ignore # stopped by a signal
        onExitCodes: {operator: In, values: [130, 143]}
      - action: FailJob # another try would end the same way
        onExitCodes: {operator: In, values: [2, 3, 4, 5]}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cascade
        app.kubernetes.io/instance: "gp14"
        app.kubernetes.io/component: worker
        cascade/job: "gp14-worker-e1"
        cascade/edition: "6c53d8231fb4"
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: "cascade:local"
          command: [cascade]
          args:
            - "worker"
            - "/problem/gp14.yaml"
            - "--element=e1"
            - "--tls-dir=/etc/cascade/tls"
            - "--log-format=json"
            - "--metrics=:9090"
            - "--listen=:7070"
            - "--health-listen=:7071"
            - "--exit-when-done"
            - "--exit-when-idle=1h0m0s"
          ports:
            - {name: metrics, containerPort: 9090}
            - {name: grpc, containerPort: 7070}
            - {name: health, containerPort: 7071}
          startupProbe: {grpc: {port: 7071}, periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 60}
          readinessProbe: {grpc: {port: 7071}, periodSeconds: 10, timeoutSeconds: 10}
          livenessProbe: {grpc: {port: 7071}, periodSeconds: 30, timeoutSeconds: 10, failureThreshold: 6}
          resources:
            requests: {cpu: "100m", memory: "64Mi"}
            limits: {memory: "256Mi"}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: problem, mountPath: /problem, readOnly: true}
            - {name: tls, mountPath: /etc/cascade/tls, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {}
        - name: problem
          projected:
            sources:
              - configMap:
                  name: "gp14-problem-70e05e7dc29f"
                  items:
                    - {key: file-1, path: "gp14.yaml"}
        - name: tls
          secret: {secretName: gp14-worker-tls, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: "gp14-worker-e2"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    cascade/job: "gp14-worker-e2"
    cascade/edition: "6c53d8231fb4" # never a pod that still has the old files
  ports:
    - {name: grpc, port: 7070}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: "gp14-worker-e2"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
    app.kubernetes.io/component: worker
    cascade/job: "gp14-worker-e2"
    cascade/edition: "6c53d8231fb4"
  annotations:
    cascade/element: "e2"
spec:
  backoffLimit: 6
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: Ignore # stopped by a signal
        onExitCodes: {operator: In, values: [130, 143]}
      - action: FailJob # another try would end the same way
        onExitCodes: {operator: In, values: [2, 3, 4, 5]}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cascade
        app.kubernetes.io/instance: "gp14"
        app.kubernetes.io/component: worker
        cascade/job: "gp14-worker-e2"
        cascade/edition: "6c53d8231fb4"
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: "cascade:local"
          command: [cascade]
          args:
            - "worker"
            - "/problem/gp14.yaml"
            - "--element=e2"
            - "--tls-dir=/etc/cascade/tls"
            - "--log-format=json"
            - "--metrics=:9090"
            - "--listen=:7070"
            - "--health-listen=:7071"
            - "--exit-when-done"
            - "--exit-when-idle=1h0m0s"
          ports:
            - {name: metrics, containerPort: 9090}
            - {name: grpc, containerPort: 7070}
            - {name: health, containerPort: 7071}
          startupProbe: {grpc: {port: 7071}, periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 60}
          readinessProbe: {grpc: {port: 7071}, periodSeconds: 10, timeoutSeconds: 10}
          livenessProbe: {grpc: {port: 7071}, periodSeconds: 30, timeoutSeconds: 10, failureThreshold: 6}
          resources:
            requests: {cpu: "100m", memory: "64Mi"}
            limits: {memory: "256Mi"}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: problem, mountPath: /problem, readOnly: true}
            - {name: tls, mountPath: /etc/cascade/tls, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {}
        - name: problem
          projected:
            sources:
              - configMap:
                  name: "gp14-problem-70e05e7dc29f"
                  items:
                    - {key: file-1, path: "gp14.yaml"}
        - name: tls
          secret: {secretName: gp14-worker-tls, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: "gp14-worker-e3"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    cascade/job: "gp14-worker-e3"
    cascade/edition: "6c53d8231fb4" # never a pod that still has the old files
  ports:
    - {name: grpc, port: 7070}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: "gp14-worker-e3"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
    app.kubernetes.io/component: worker
    cascade/job: "gp14-worker-e3"
    cascade/edition: "6c53d8231fb4"
  annotations:
    cascade/element: "e3"
spec:
  backoffLimit: 6
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: Ignore # stopped by a signal
        onExitCodes: {operator: In, values: [130, 143]}
      - action: FailJob # another try would end the same way
        onExitCodes: {operator: In, values: [2, 3, 4, 5]}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cascade
        app.kubernetes.io/instance: "gp14"
        app.kubernetes.io/component: worker
        cascade/job: "gp14-worker-e3"
        cascade/edition: "6c53d8231fb4"
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: "cascade:local"
          command: [cascade]
          args:
            - "worker"
            - "/problem/gp14.yaml"
            - "--element=e3"
            - "--tls-dir=/etc/cascade/tls"
            - "--log-format=json"
            - "--metrics=:9090"
            - "--listen=:7070"
            - "--health-listen=:7071"
            - "--exit-when-done"
            - "--exit-when-idle=1h0m0s"
          ports:
            - {name: metrics, containerPort: 9090}
            - {name: grpc, containerPort: 7070}
            - {name: health, containerPort: 7071}
          startupProbe: {grpc: {port: 7071}, periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 60}
          readinessProbe: {grpc: {port: 7071}, periodSeconds: 10, timeoutSeconds: 10}
          livenessProbe: {grpc: {port: 7071}, periodSeconds: 30, timeoutSeconds: 10, failureThreshold: 6}
          resources:
            requests: {cpu: "100m", memory: "64Mi"}
            limits: {memory: "256Mi"}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: problem, mountPath: /problem, readOnly: true}
            - {name: tls, mountPath: /etc/cascade/tls, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {}
        - name: problem
          projected:
            sources:
              - configMap:
                  name: "gp14-problem-70e05e7dc29f"
                  items:
                    - {key: file-1, path: "gp14.yaml"}
        - name: tls
          secret: {secretName: gp14-worker-tls, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: "gp14-worker-e4"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    cascade/job: "gp14-worker-e4"
    cascade/edition: "6c53d8231fb4" # never a pod that still has the old files
  ports:
    - {name: grpc, port: 7070}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: "gp14-worker-e4"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
    app.kubernetes.io/component: worker
    cascade/job: "gp14-worker-e4"
    cascade/edition: "6c53d8231fb4"
  annotations:
    cascade/element: "e4"
spec:
  backoffLimit: 6
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: Ignore # stopped by a signal
        onExitCodes: {operator: In, values: [130, 143]}
      - action: FailJob # another try would end the same way
        onExitCodes: {operator: In, values: [2, 3, 4, 5]}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cascade
        app.kubernetes.io/instance: "gp14"
        app.kubernetes.io/component: worker
        cascade/job: "gp14-worker-e4"
        cascade/edition: "6c53d8231fb4"
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: "cascade:local"
          command: [cascade]
          args:
            - "worker"
            - "/problem/gp14.yaml"
            - "--element=e4"
            - "--tls-dir=/etc/cascade/tls"
            - "--log-format=json"
            - "--metrics=:9090"
            - "--listen=:7070"
            - "--health-listen=:7071"
            - "--exit-when-done"
            - "--exit-when-idle=1h0m0s"
          ports:
            - {name: metrics, containerPort: 9090}
            - {name: grpc, containerPort: 7070}
            - {name: health, containerPort: 7071}
          startupProbe: {grpc: {port: 7071}, periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 60}
          readinessProbe: {grpc: {port: 7071}, periodSeconds: 10, timeoutSeconds: 10}
          livenessProbe: {grpc: {port: 7071}, periodSeconds: 30, timeoutSeconds: 10, failureThreshold: 6}
          resources:
            requests: {cpu: "100m", memory: "64Mi"}
            limits: {memory: "256Mi"}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: problem, mountPath: /problem, readOnly: true}
            - {name: tls, mountPath: /etc/cascade/tls, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {}
        - name: problem
          projected:
            sources:
              - configMap:
                  name: "gp14-problem-70e05e7dc29f"
                  items:
                    - {key: file-1, path: "gp14.yaml"}
        - name: tls
          secret: {secretName: gp14-worker-tls, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: "gp14-worker-e5"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    cascade/job: "gp14-worker-e5"
    cascade/edition: "6c53d8231fb4" # never a pod that still has the old files
  ports:
    - {name: grpc, port: 7070}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: "gp14-worker-e5"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
    app.kubernetes.io/component: worker
    cascade/job: "gp14-worker-e5"
    cascade/edition: "6c53d8231fb4"
  annotations:
    cascade/element: "e5"
spec:
  backoffLimit: 6
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: Ignore # stopped by a signal
        onExitCodes: {operator: In, values: [130, 143]}
      - action: FailJob # another try would end the same way
        onExitCodes: {operator: In, values: [2, 3, 4, 5]}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cascade
        app.kubernetes.io/instance: "gp14"
        app.kubernetes.io/component: worker
        cascade/job: "gp14-worker-e5"
        cascade/edition: "6c53d8231fb4"
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: "cascade:local"
          command: [cascade]
          args:
            - "worker"
            - "/problem/gp14.yaml"
            - "--element=e5"
            - "--tls-dir=/etc/cascade/tls"
            - "--log-format=json"
            - "--metrics=:9090"
            - "--listen=:7070"
            - "--health-listen=:7071"
            - "--exit-when-done"
            - "--exit-when-idle=1h0m0s"
          ports:
            - {name: metrics, containerPort: 9090}
            - {name: grpc, containerPort: 7070}
            - {name: health, containerPort: 7071}
          startupProbe: {grpc: {port: 7071}, periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 60}
          readinessProbe: {grpc: {port: 7071}, periodSeconds: 10, timeoutSeconds: 10}
          livenessProbe: {grpc: {port: 7071}, periodSeconds: 30, timeoutSeconds: 10, failureThreshold: 6}
          resources:
            requests: {cpu: "100m", memory: "64Mi"}
            limits: {memory: "256Mi"}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: problem, mountPath: /problem, readOnly: true}
            - {name: tls, mountPath: /etc/cascade/tls, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {}
        - name: problem
          projected:
            sources:
              - configMap:
                  name: "gp14-problem-70e05e7dc29f"
                  items:
                    - {key: file-1, path: "gp14.yaml"}
        - name: tls
          secret: {secretName: gp14-worker-tls, defaultMode: 0440}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: "gp14-coordinator"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
spec:
  # A Job may run two pods at once. The second waits for this volume, where it
  # would otherwise find the run's folder locked and fail the Job.
  accessModes: [ReadWriteOncePod]
  resources:
    requests: {storage: "1Gi"}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: "gp14-coordinator"
  labels:
    app.kubernetes.io/name: cascade
    app.kubernetes.io/instance: "gp14"
    app.kubernetes.io/component: coordinator
    cascade/job: "gp14-coordinator"
    cascade/edition: "6c53d8231fb4"
  annotations:
    cascade/folder: "/var/tmp/run"
spec:
  backoffLimit: 6
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      - action: Ignore # stopped by a signal
        onExitCodes: {operator: In, values: [130, 143]}
      - action: FailJob # another try would end the same way
        onExitCodes: {operator: In, values: [2, 3, 4, 5]}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cascade
        app.kubernetes.io/instance: "gp14"
        app.kubernetes.io/component: coordinator
        cascade/job: "gp14-coordinator"
        cascade/edition: "6c53d8231fb4"
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: "cascade:local"
          command: [cascade]
          args:
            - "container"
            - "coordinate"
            - "--worker=e1=gp14-worker-e1:7070"
            - "--worker=e2=gp14-worker-e2:7070"
            - "--worker=e3=gp14-worker-e3:7070"
            - "--worker=e4=gp14-worker-e4:7070"
            - "--worker=e5=gp14-worker-e5:7070"
            - "--advice=see `kubectl describe job,pod -l cascade/job=HOST` and `kubectl logs job/HOST`"
            - "--folder=/var/tmp/run"
            - "--edition=6c53d8231fb4"
            - "--status-file=/dev/termination-log"
            - "--"
            - "solve"
            - "/problem/gp14.yaml"
            - "--tls-dir=/etc/cascade/tls"
            - "--log-format=json"
            - "--metrics=:9090"
            - "--worker-timeout=30m0s"
            - "--run-dir=/var/tmp/run"
            - "--resume"
            - "--json"
          ports:
            - {name: metrics, containerPort: 9090}
          resources:
            requests: {cpu: "100m", memory: "64Mi"}
            limits: {memory: "2Gi"}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: data, mountPath: /var/tmp}
            - {name: problem, mountPath: /problem, readOnly: true}
            - {name: tls, mountPath: /etc/cascade/tls, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {}
        - name: data
          persistentVolumeClaim: {claimName: "gp14-coordinator"}
        - name: problem
          projected:
            sources:
              - configMap:
                  name: "gp14-problem-70e05e7dc29f"
                  items:
                    - {key: file-1, path: "gp14.yaml"}
        - name: tls
          secret: {secretName: gp14-coordinator-tls, defaultMode: 0440}
