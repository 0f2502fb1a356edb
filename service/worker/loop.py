"""`wcsp worker`: take a job, see it through, take the next."""

import signal

from service import logs
from service.settings import WorkerSettings
from service.worker.attempt import Attempt
from service.worker.child import Nursery
from service.worker.desk import Desk
from service.worker.presence import Presence
from service.worker.warming import warm_up


def work(settings: WorkerSettings) -> None:
    """Until SIGTERM or Ctrl-C, on which the job in hand goes back to the queue."""
    presence = Presence(settings)
    warm_up()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: presence.stop())
    presence.arrive()
    nursery, desk = Nursery(), Desk(presence)
    logs.info("worker ready", worker=presence.load.id)
    while not presence.stopping:
        presence.announce()
        desk.tend()
        _take_turn(presence, nursery, desk)
    desk.close()
    nursery.dismiss()
    presence.leave()
    logs.info("worker stopped", worker=presence.load.id)


def _take_turn(presence: Presence, nursery: Nursery, desk: Desk) -> None:
    lease = presence.attempt(presence.leases.take)
    if lease is None:
        # A lease that runs out wakes nobody, so look again soon.
        presence.attempt(lambda: presence.leases.wait_for_work(min(0.5, presence.settings.lease / 5)))
        return
    presence.load.job = lease.id
    presence.load.attempts += 1
    try:
        Attempt(lease, presence, nursery, desk).run()
    except OSError:  # no room for another process, say; the lease runs out and the job is tried again
        logs.exception("the attempt could not be made", job=lease.id)
    presence.load.job = None
