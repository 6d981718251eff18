"""Parts that products share for fitting and calibrating. Only `keras_members` needs TensorFlow."""
