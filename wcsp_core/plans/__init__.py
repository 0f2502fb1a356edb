"""Solutions as people read them: grids, Gantt charts and routes, and the files that hold them."""
