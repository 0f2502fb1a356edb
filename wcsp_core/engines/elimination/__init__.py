"""Bucket elimination where the width allows, and elsewhere AND/OR search under mini-bucket bounds."""
