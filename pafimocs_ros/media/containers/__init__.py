"""What a video's container says, which OpenCV tells in part and differently in each release."""
