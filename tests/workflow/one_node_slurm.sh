#!/bin/sh
# Run a command beside a SLURM cluster of one node: one_node_slurm.sh FOLDER COMMAND...
# The cluster has namespaces of its own: it sees only loopback, and ends with the command.
set -eu
if [ "${1:-}" != --inside ]; then
    exec unshare --net --mount --uts --pid --fork --kill-child --mount-proc "$0" --inside "$@"
fi
state=$2
shift 2

hostname localhost
ip link set lo up
ip addr add 127.0.0.2/8 dev lo # The resolver wants a second address.
# Snakemake's plugin drops SLURM_CONF, so the configuration must be at its default place.
mkdir -p "$state/etc" "$state/controller" "$state/node"
mount --bind "$state/etc" /etc/slurm
mount -t tmpfs -o mode=755 none /run
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
MinJobAge=600
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldLogFile=$state/controller.log
SlurmdLogFile=$state/node.log
JobCompType=jobcomp/filetxt
JobCompLoc=$state/jobs.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
mkdir /run/munge
(umask 077 && head -c 128 /dev/urandom >/run/munge/key)
munged --force --key-file=/run/munge/key --log-file=/run/munge/log --seed-file=/run/munge/seed
slurmctld
slurmd -N localhost
for _ in $(seq 100); do
    [ "$(sinfo -h -o %t)" = idle ] && break
    sleep 0.2
done
"$@"
