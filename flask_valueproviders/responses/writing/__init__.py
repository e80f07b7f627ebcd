"""Writers: functions that turn a value into the JSON data that its outline declares."""
