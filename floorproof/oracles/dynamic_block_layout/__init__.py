"""The dynamic block layout's bounds (`bound`), and its oracle (`exact`), which lists who moves when (`schedules`)."""
