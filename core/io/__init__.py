"""Files in and out: pictures, passes, videos and models."""
