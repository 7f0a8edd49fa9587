# Runs a sweep as an indexed Job of 16 shards. The claim "sweep" is a volume that
# all pods share, with scenario.toml on it. Afterwards, where it is mounted:
#
#   ndnd-cached merge shards --out results
apiVersion: batch/v1
kind: Job
metadata:
  name: sweep
spec:
  completionMode: Indexed
  completions: 16
  parallelism: 16
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: sim
          image: ndnd-cached # your image, with the binary as its entry point
          workingDir: /sweep
          args: [sim, scenario.toml, --shard, "$(SHARD)/16", --out, shards]
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          volumeMounts:
            - { name: sweep, mountPath: /sweep }
      volumes:
        - name: sweep
          persistentVolumeClaim: { claimName: sweep }
