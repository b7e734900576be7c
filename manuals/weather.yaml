# A public HTTP API that needs no key: https://open-meteo.com/en/docs
utcp_version: 1.1.0
# Defaults. Set weather_FORECAST_URL or weather_GEOCODING_URL to use another server.
variables:
  FORECAST_URL: https://api.open-meteo.com
  GEOCODING_URL: https://geocoding-api.open-meteo.com
tools:
  - name: find_place
    description: Find the latitude and longitude of a town or city by its name.
    tags: [weather, geocoding]
    inputs:
      type: object
      properties:
        name: { type: string, description: 'The name alone, such as Lisbon' }
      required: [name]
    # A GET counts as read-only, and an argument that no placeholder takes goes into the query.
    tool_call_template:
      call_template_type: http
      url: ${GEOCODING_URL}/v1/search
      query_params: { count: 5 }

  - name: forecast
    description: Get the current weather and the daily forecast for a latitude and longitude.
    tags: [weather, temperature, rain]
    inputs:
      type: object
      properties:
        latitude: { type: number, minimum: -90, maximum: 90 }
        longitude: { type: number, minimum: -180, maximum: 180 }
        days: { type: integer, minimum: 1, maximum: 16, default: 3 }
      required: [latitude, longitude]
    tool_call_template:
      call_template_type: http
      url: ${FORECAST_URL}/v1/forecast
      query_params:
        forecast_days: ${days}
        current: temperature_2m,precipitation,wind_speed_10m
        daily: temperature_2m_min,temperature_2m_max,precipitation_sum
        timezone: auto
