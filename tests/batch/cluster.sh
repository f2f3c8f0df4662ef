#!/bin/sh
# A Slurm cluster of one node, on loopback. Run it as the first process of new network and process namespaces, in an
# empty directory. It prints "ready", and stops when its standard input closes.
set -eu
PATH=$PATH:/usr/sbin:/sbin
for tool in ip munged slurmctld slurmd srun; do
    command -v "$tool" >/dev/null || { echo "$tool is not installed (Debian: iproute2 munge slurm-wlm)" >&2; exit 1; }
done

ip link set lo up
# Without a second address the resolver takes the machine to have no IPv4.
ip address add 127.0.0.2/8 dev lo

head -c 128 /dev/urandom >munge.key
chmod 600 munge.key
munged --force --socket="$PWD/munge.socket" --key-file="$PWD/munge.key" --pid-file="$PWD/munge.pid" \
    --log-file="$PWD/munge.log" --seed-file="$PWD/munge.seed" 2>munge.errors

mkdir state spool
cat >slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$PWD/munge.socket
SlurmUser=root
ProctrackType=proctrack/linuxproc
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
MailProg=/bin/true
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
TmpFS=$PWD
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
SlurmctldLogFile=$PWD/slurmctld.log
SlurmdLogFile=$PWD/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=16 RealMemory=16000
PartitionName=all Nodes=ALL Default=YES State=UP
CONF
export SLURM_CONF="$PWD/slurm.conf"
slurmctld >/dev/null
slurmd -N localhost >/dev/null
timeout 90 srun true </dev/null || { tail -n 5 slurmctld.log slurmd.log >&2; exit 1; }

echo ready
read -r _ || true
