"""Satellite tracking data: SP3 orbits and SINEX normal equations."""
